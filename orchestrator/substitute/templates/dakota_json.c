/* Reading Dakota's parameters file in JSON. Its keys may come in any order. */

/* Copies the string or bare word at `scan.at` into `word`, and moves past it. */
static void json_word(char *word)
{
    static const char escapes[] = "b\bf\fn\nr\rt\t";
    int quoted = *scan.at == '"';
    size_t length = 0;
    for (scan.at += quoted; *scan.at && !strchr(quoted ? "\"" : "\"{}[],: \t\r\n", *scan.at); scan.at++) {
        unsigned code = (unsigned char)*scan.at;
        if (length + 3 > LONGEST)
            refuse(scan.path, scan.line, "a name or value is longer than %d characters.", LONGEST);
        if (code == '\\' && scan.at[1] == 'u' && strspn(scan.at + 2, "0123456789abcdefABCDEF") >= 4) {
            char digits[5] = {0};
            code = (unsigned)strtoul(memcpy(digits, scan.at + 2, 4), NULL, 16);
            scan.at += 5;
            if (code >= 0x800)
                word[length++] = (char)(0xe0 | code >> 12);
            if (code >= 0x80) {
                word[length++] = (char)(code >= 0x800 ? 0x80 | (code >> 6 & 63) : 0xc0 | code >> 6);
                code = 0x80 | (code & 63);
            }
        } else if (code == '\\' && scan.at[1]) {
            const char *known = strchr(escapes, *++scan.at);
            code = (unsigned char)(known && isalpha((unsigned char)*known) ? known[1] : *scan.at);
        }
        word[length++] = (char)code;
    }
    word[length] = 0;
    scan.at += quoted && *scan.at;
}

static void read_json(void)
{
    static char word[LONGEST + 1], section[LONGEST + 1], key[LONGEST + 1];
    long depth = 0, evaluations = 0;
    scan.line = 1;
    while (*scan.at) {
        char here = *scan.at;
        if (!strchr("{}[],: \t\r\n", here)) {
            json_word(word);
            if (scan.at[strspn(scan.at, " \t\r\n")] == ':')
                strcpy(depth == 1 ? section : key, word);
            else if (depth == 1 && !strcmp(section, "metadata") && strcmp(word, "null"))
                strcpy(entry.tag, word), take_metadata();
            else if (depth == 2 && !strcmp(key, "label"))
                strcpy(entry.tag, word);
            else if (depth == 2 && (!strcmp(key, "value") || !strcmp(key, "active_set")))
                strcpy(entry.value, word);
            continue;
        }
        scan.at++;
        scan.line += here == '\n';
        if (here == '[' && !depth)
            is_batch = 1;
        if (here == '{' && !depth && evaluations++)
            refuse_batch();
        if (here == '{')
            depth++, *entry.tag = *entry.value = *key = 0;
        if (here == '}' && depth == 2 && !strcmp(section, "variables"))
            take_variable();
        if (here == '}' && depth == 2 && !strcmp(section, "responses"))
            take_response();
        depth -= here == '}';
    }
    if (depth)
        refuse(scan.path, scan.line, "the JSON is cut off. Give a file that Dakota wrote.");
    require_count(variables_taken, SLOTS, "variables");
    require_count(responses_taken, FUNCTIONS, "responses");
}
