/* Skipping the comments of a template and of the input, which may differ. */

/* See Marker in comments.py. */
static const struct marker {
    const char *text;
    int needs_line_start, needs_blank;
} markers[] = {
{% for marker in input_layout.comment_markers if dialect == "plain" %}
    { {{ marker.text | text }}, {{ marker.needs_line_start | int }}, {{ marker.needs_blank | int }} },
{% endfor %}
    { NULL, 0, 0 }
};

/* Whether text that starts like a comment is code, as in #include, !$OMP or a != b. */
static int is_directive(const char *text)
{
    static const char *const starts[] = {
        "!$", "!=", "#include", "#sinclude", "#define", "#undef", "#if", "#el", "#endif", "#pragma",
        "#calc", "#eval", "#code", "#remove", "#input", "#merge", "#overwrite", "#default", "#word",
        "#{", "#}", "#[", "#(", "#<", NULL
    };
    const char *const *start = starts;
    while (*start && strncmp(text, *start, strlen(*start)))
        start++;
    return *start != NULL;
}

/* The length of the comment at a cursor, or 0. None starts within a word, in quotes, or where a
   value is due. */
static size_t comment_length(const struct cursor *c)
{
    const struct marker *marker = markers;
    size_t length = 0;
    for (; marker->text; marker++) {
        if (strncmp(c->at, marker->text, length = strlen(marker->text)))
            continue;
        char next = c->at[length];
        if (marker->needs_blank && next && !isspace((unsigned char)next) && next != *marker->text)
            continue;
        if (!marker->needs_line_start || c->at == c->line_start)
            break;
    }
    if (!marker->text || c->quote || is_directive(c->at))
        return 0;
    const char *before = c->at;
    while (before > c->line_start && isspace((unsigned char)before[-1]))
        before--;
    int touches = before == c->at && before > c->line_start && !strchr(";,", before[-1]);
    int is_spaced = !c->at[length] || isspace((unsigned char)c->at[length]);
    if (!strcmp(marker->text, "/*") && !(touches && in_word(before[-1]) && !is_spaced)) {
        const char *end = strstr(c->at + 2, "*/");
        return end ? (size_t)(end + 2 - c->at) : 0;
    }
    if (before > c->line_start && !is_spaced && (touches || strchr("=(&|<>:", before[-1])))
        return 0;
    return touches && !strchr("#!", *c->at) ? 0 : strcspn(c->at, "\r\n");
}

/* Moves over the comment at a cursor, and the blanks after it. */
static void skip_comment(struct cursor *c, size_t length)
{
    for (; length; length--)
        if (*c->at++ == '\n')
            c->line++, c->line_start = c->at;
    skip_blanks(c);
}

/* Parses the values in a comment, if the input has the template's own words there. */
static int read_comment(const char *fixed, const char *fixed_end, struct cursor given, size_t slot, const char *source)
{
    const char *end = given.at + comment_length(&given);
    for (;; fixed++) {
        while (fixed < fixed_end && isspace((unsigned char)*fixed))
            fixed++;
        while (given.at < end && isspace((unsigned char)*given.at))
            given.at++;
        if (fixed == fixed_end || given.at >= end)
            return fixed == fixed_end && given.at == end;
        long length = *fixed == *given.at ? 1 : -1;
        if (*fixed == SLOT)
            length = parse_slot(slot, given.at, longest_value(slots + slot, given.at, 0), source, given.line), slot++;
        if (length < 0)
            return 0;
        given.at += length;
    }
}

/* Moves both cursors over their comments. A value in one counts only if it stands nowhere else. */
static void skip_comments(struct cursor *fixed, struct cursor *given, size_t *slot, const char *source)
{
    for (size_t length; (length = comment_length(fixed)); skip_comment(fixed, length)) {
        size_t count = 0;
        int is_read = 0;
        for (size_t i = 0; i < length; i++)
            count += fixed->at[i] == SLOT;
        struct cursor own = *given;
        for (; count && !is_read && comment_length(&own); skip_comment(&own, comment_length(&own)))
            is_read = read_comment(fixed->at, fixed->at + length, own, *slot, source);
        if (is_read)
            *given = own;
        for (; count; count--, ++*slot) {
            parsed[*slot].in_comment = 1;
            parsed[*slot].source = is_read ? source : NULL;
        }
    }
    for (size_t length; (length = comment_length(given));)
        skip_comment(given, length);
}
