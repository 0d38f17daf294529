/* Parses the number that starts `text`, reading at most `most` characters. Returns its length, or 0
   if there is none. The exponent's letter may be E or D, in upper or lower case. */
static size_t scan_number(const char *text, size_t most, double *value)
{
    char copy[400];
    size_t n = 0, digits = 0;
    most = most < sizeof copy - 1 ? most : sizeof copy - 1;
    if (n < most && (text[n] == '+' || text[n] == '-'))
        n++;
    for (int point = 0; n < most && (isdigit((unsigned char)text[n]) || (text[n] == '.' && !point++)); n++)
        digits += text[n] != '.';
    if (!digits)
        return 0;
    size_t letter = n, end = n + 1;
    if (n < most && text[n] && strchr("eEdD", text[n])) {
        if (end < most && (text[end] == '+' || text[end] == '-'))
            end++;
        while (end < most && isdigit((unsigned char)text[end]))
            n = ++end;
    }
    memcpy(copy, text, n);
    copy[letter] = 'e';
    copy[n] = 0;
    *value = strtod(copy, NULL);
    return isfinite(*value) && n < sizeof copy - 1 ? n : 0;
}
