/* Matching the simulator's input against its template, word by word and number by number. */

enum { SPICE = {{ (dialect == "spice") | int }}, SLOT = 1, QUOTED = 70 };

/* A template, with SLOT for each placeholder. */
struct pattern {
    const char *name, *text;
    size_t first_slot;
};
{% macro patterns(name, all) %}
static const struct pattern {{ name }}[] = {
{% for pattern in all %}
    { {{ pattern.name | text }}, {{ pattern.text | text }}, {{ pattern.first_slot }} },
{% endfor %}
    { NULL, NULL, 0 }
};
{% endmacro %}
{{ patterns("files", input_layout.files) }}
{% if dialect == "plain" %}
{{ patterns("arguments", input_layout.arguments) }}
{{ patterns("variables", input_layout.environment) }}
{% endif %}

struct cursor {
    const char *at, *line_start;
    unsigned long line;
    char quote; /* The mark that opened the string which the cursor is in, if any. */
};

static int in_word(char c) { return isalnum((unsigned char)c) || c == '_' || (c & 0x80); }

/* Moves over spaces, and over SPICE's comments. */
static void skip_blanks(struct cursor *c)
{
    for (int blank = c->at == c->line_start;; c->at++) {
        char here = *c->at;
        if (SPICE && (here == ';' || (blank && here == '*') || (here == '$' && isspace((unsigned char)c->at[1]))))
            c->at += strcspn(c->at, "\r\n") - 1;
        else if (here == '\n' || (here == '\r' && c->at[1] != '\n'))
            c->line++, c->line_start = c->at + 1, c->quote = 0, blank = 1;
        else if (!isspace((unsigned char)here) && here != '\032' && !(SPICE && blank && here == '+'))
            return;
    }
}

/* Scales a SPICE number by its suffix, such as k or meg. Returns the suffix's length. */
static size_t scale_by_suffix(const char *text, double *value)
{
    static const char letters[] = "tgkmunpf";
    static const double scales[] = { 1e12, 1e9, 1e3, 1e-3, 1e-6, 1e-9, 1e-12, 1e-15 };
    char suffix[4] = "";
    size_t n = 0;
    for (; SPICE && isalpha((unsigned char)text[n]); n++)
        if (n < 3)
            suffix[n] = (char)tolower(text[n]);
    const char *letter = n ? strchr(letters, *suffix) : NULL;
    if (letter)
        *value *= !strcmp(suffix, "meg") ? 1e6 : !strcmp(suffix, "mil") ? 25.4e-6 : scales[letter - letters];
    return n;
}

/* Parses a number with any SPICE suffix. Returns its length, or 0. */
static size_t scan_scaled(const char *text, double *value)
{
    size_t length = scan_number(text, SIZE_MAX, value);
    return length ? length + scale_by_suffix(text + length, value) : 0;
}

/* Copies the text around a cursor for an error message. With `slot`, placeholders show as #. */
static void quote_line(const struct cursor *c, size_t slot, char *out)
{
    const char *text = c->at - c->line_start > QUOTED / 2 ? c->at - QUOTED / 2 : c->line_start;
    size_t n = 0;
    for (text += strspn(text, " \t"); *text && !strchr("\r\n", *text) && n < QUOTED; text++)
        out[n++] = *text == SLOT && slot ? '#' : iscntrl((unsigned char)*text) ? ' ' : *text;
    out[n] = 0;
}

/* Refuses input that departs from its template. `wanted` names a value that could not be read. */
static void refuse_mismatch(const char *source, const struct cursor *given, const struct cursor *fixed, const char *wanted)
{
    char found[QUOTED + 1], trained[QUOTED + 1];
    quote_line(given, 0, found);
    quote_line(fixed, 1, trained);
    if (wanted && *given->at)
        refuse(source, given->line, "\"%s\" has no usable value for %s. --about lists the inputs.", found, wanted);
    refuse(source, given->line,
        "found %s%s%s where the substitute was trained on %s%s%s. Restore that, or run the real simulator.%s",
        *given->at ? "\"" : "the end", *given->at ? found : "", *given->at ? "\"" : "",
        *fixed->at ? "\"" : "nothing more", *fixed->at ? trained : "", *fixed->at ? "\"" : "",
        !SPICE && *found && strchr("*;%$", *found) ? " If it is a comment, name its marker in the study's substitute.comments." : "");
}

/* The most characters that a slot's value may have. `padding` counts its field's leading spaces. */
static size_t longest_value(const struct slot *slot, const char *text, long padding)
{
    size_t tail = strlen(slot->tail), room = SIZE_MAX;
    double ignored;
    if (slot->width)
        return slot->width < 0 ? (size_t)-slot->width : padding < slot->width ? (size_t)(slot->width - padding) : room;
    for (size_t n = 1, whole = tail ? scan_number(text, room, &ignored) : 0; n <= whole; n++)
        if (!strncmp(text + n, slot->tail, tail))
            room = n;
    return room;
}

static int is_include(const char *line)
{
    char start[5] = {0};
    for (int i = 0; i < 4 && line[i]; i++)
        start[i] = (char)tolower((unsigned char)line[i]);
    return !strcmp(start, ".inc") || !strcmp(start, ".lib");
}

{% include "comments.c" %}

/* Parses each slot's value from `text`, and refuses if the rest differs from the template. */
static void match_template(const struct pattern *pattern, const char *text, const char *source)
{
    struct cursor fixed = { pattern->text, pattern->text, 1, 0 }, given = { text, text, 1, 0 };
    size_t slot = pattern->first_slot;
    int in_comment = 0, is_file = 0;
    for (const struct pattern *file = files; file->name; file++)
        is_file |= file == pattern;
    if (SPICE && pattern == files && !is_include(fixed.at) && !is_include(given.at)) { /* The title. */
        fixed.at += strcspn(fixed.at, "\r\n");
        given.at += strcspn(given.at, "\r\n");
    }
    for (;;) {
        const struct cursor before = fixed;
        const char *given_before = given.at;
        unsigned long given_line = given.line;
        skip_blanks(&fixed), skip_blanks(&given);
        if (is_file)
            skip_comments(&fixed, &given, &slot, source);
        int fixed_line_ended = fixed.line > before.line, given_line_ended = given.line > given_line;
        /* If an input line has extra text, quote the template's same line, not its next. */
        const struct cursor *quoted = fixed_line_ended && !given_line_ended && *given.at && *fixed.at ? &before : &fixed;
        /* A line break after a possible comment matters: without it, the next line is commented out. */
        if (in_comment && fixed_line_ended && !given_line_ended && *given.at)
            refuse_mismatch(source, &given, quoted, NULL);
        in_comment = (in_comment && !fixed_line_ended) || strchr("#!%;*$/", *fixed.at);
        if (!*fixed.at && !*given.at)
            return;
        if (*fixed.at == SLOT) {
            long padding = (given.at - (given_line_ended ? given.line_start : given_before))
                - (fixed.at - (fixed_line_ended ? fixed.line_start : before.at));
            long length = parse_slot(slot, given.at, longest_value(slots + slot, given.at, padding), source, given.line);
            if (length < 0)
                refuse_mismatch(source, &given, &fixed, names[slots[slot].value]);
            given.at += length;
            scale_by_suffix(given.at, &parsed[slot].tolerance);
            given.at += scale_by_suffix(given.at, &parsed[slot++].value);
            fixed.at++;
            continue;
        }
        size_t word = 0, run = *fixed.at == '-' || *fixed.at == '+';
        while (in_word(fixed.at[word]))
            word++;
        while (in_word(fixed.at[run]) || fixed.at[run] == '.')
            run++;
        /* Digits that touch a placeholder, as in 1e{{ '{{ n }}' }}, are matched as text, not as a number. */
        int touches = fixed.at[run] == SLOT;
        double trained, found;
        size_t length = touches ? 0 : scan_scaled(fixed.at, &trained);
        if (length) {
            size_t own = scan_scaled(given.at, &found);
            if (!own || fabs(found - trained) > SPICE * 1e-14 * fabs(trained))
                refuse_mismatch(source, &given, quoted, NULL);
            fixed.at += length, given.at += own;
            continue;
        }
        length = touches && run ? run : word ? word : 1;
        for (size_t i = 0; i < length; i++)
            if (SPICE ? tolower((unsigned char)fixed.at[i]) != tolower((unsigned char)given.at[i]) : fixed.at[i] != given.at[i])
                refuse_mismatch(source, &given, quoted, NULL);
        if (word && !touches && in_word(given.at[length]))
            refuse_mismatch(source, &given, quoted, NULL);
        if (*fixed.at == fixed.quote)
            fixed.quote = given.quote = 0;
        else if (!fixed.quote && strchr("\"'", *fixed.at))
            fixed.quote = given.quote = *fixed.at;
        fixed.at += length, given.at += length;
    }
}
