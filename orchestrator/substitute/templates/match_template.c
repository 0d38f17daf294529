/* Reading a deck beside its template, word by word and number by number. */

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
{{ patterns("files", decks.files) }}
{% if dialect == "plain" %}
{{ patterns("arguments", decks.arguments) }}
{{ patterns("variables", decks.environment) }}
{% endif %}

struct cursor {
    const char *at, *line_start;
    unsigned long line;
};

static int in_word(char c) { return isalnum((unsigned char)c) || c == '_' || (c & 0x80); }

/* Moves over spaces, and over SPICE's comments. Returns whether a line ended. */
static int skip(struct cursor *c)
{
    unsigned long line = c->line;
    for (int blank = c->at == c->line_start;; c->at++) {
        char here = *c->at;
        if (SPICE && (here == ';' || (blank && here == '*') || (here == '$' && isspace((unsigned char)c->at[1]))))
            c->at += strcspn(c->at, "\r\n") - 1;
        else if (here == '\n' || (here == '\r' && c->at[1] != '\n'))
            c->line++, c->line_start = c->at + 1, blank = 1;
        else if (!isspace((unsigned char)here) && here != '\032' && !(SPICE && blank && here == '+'))
            return c->line > line;
    }
}

/* Scales a SPICE number by the letters that follow it. Returns how many there are. */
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

static size_t fixed_number(const char *text, double *value)
{
    size_t length = scan_number(text, SIZE_MAX, value);
    return length ? length + scale_by_suffix(text + length, value) : 0;
}

static void quote_line(const struct cursor *c, size_t slot, char *out)
{
    const char *text = c->at - c->line_start > QUOTED / 2 ? c->at - QUOTED / 2 : c->line_start;
    size_t n = 0;
    for (text += strspn(text, " \t"); *text && !strchr("\r\n", *text) && n < QUOTED; text++)
        out[n++] = *text == SLOT && slot ? '#' : iscntrl((unsigned char)*text) ? ' ' : *text;
    out[n] = 0;
}

static void differ(const char *source, const struct cursor *deck, const struct cursor *fixed, const char *wanted)
{
    char found[QUOTED + 1], trained[QUOTED + 1];
    quote_line(deck, 0, found);
    quote_line(fixed, 1, trained);
    if (wanted && *deck->at)
        refuse(source, deck->line, "\"%s\" has no usable value for %s. --about lists the inputs.", found, wanted);
    refuse(source, deck->line,
        "found %s%s%s where the substitute was trained on %s%s%s. Restore that, or run the real simulator.",
        *deck->at ? "\"" : "the end", *deck->at ? found : "", *deck->at ? "\"" : "",
        *fixed->at ? "\"" : "nothing more", *fixed->at ? trained : "", *fixed->at ? "\"" : "");
}

/* How much of the deck a placeholder may take. `padding` is the spaces that its field began with. */
static size_t room_for(const struct slot *slot, const char *text, long padding)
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

static void match(const struct pattern *pattern, const char *text, const char *source)
{
    struct cursor fixed = { pattern->text, pattern->text, 1 }, deck = { text, text, 1 };
    size_t slot = pattern->first_slot;
    int in_comment = 0;
    if (SPICE && pattern == files) { /* A netlist's first line is its title. */
        fixed.at += strcspn(fixed.at, "\r\n");
        deck.at += strcspn(deck.at, "\r\n");
    }
    for (;;) {
        const struct cursor before = fixed;
        const char *deck_before = deck.at;
        int fixed_broke = skip(&fixed), deck_broke = skip(&deck);
        /* More on a line is a fault of that line, not of the next. */
        const struct cursor *quoted = fixed_broke && !deck_broke && *deck.at && *fixed.at ? &before : &fixed;
        /* Joined to what may be a comment, a line would lose its meaning. */
        if (in_comment && fixed_broke && !deck_broke && *deck.at)
            differ(source, &deck, quoted, NULL);
        in_comment = (in_comment && !fixed_broke) || strchr("#!%;*$/", *fixed.at);
        if (!*fixed.at && !*deck.at)
            return;
        if (*fixed.at == SLOT) {
            long padding = (deck.at - (deck_broke ? deck.line_start : deck_before))
                - (fixed.at - (fixed_broke ? fixed.line_start : before.at));
            long length = take(slot, deck.at, room_for(slots + slot, deck.at, padding), source, deck.line);
            if (length < 0)
                differ(source, &deck, &fixed, names[slots[slot].value]);
            deck.at += length;
            scale_by_suffix(deck.at, &taken[slot].slack);
            deck.at += scale_by_suffix(deck.at, &taken[slot++].value);
            fixed.at++;
            continue;
        }
        size_t word = 0, run = *fixed.at == '-' || *fixed.at == '+';
        while (in_word(fixed.at[word]))
            word++;
        while (in_word(fixed.at[run]) || fixed.at[run] == '.')
            run++;
        /* Digits that touch a placeholder, as in 1e{{ '{{ n }}' }}, are no number of their own. */
        int touches = fixed.at[run] == SLOT;
        double trained, found;
        size_t length = touches ? 0 : fixed_number(fixed.at, &trained);
        if (length) {
            size_t own = fixed_number(deck.at, &found);
            if (!own || fabs(found - trained) > SPICE * 1e-14 * fabs(trained))
                differ(source, &deck, quoted, NULL);
            fixed.at += length, deck.at += own;
            continue;
        }
        length = touches && run ? run : word ? word : 1;
        for (size_t i = 0; i < length; i++)
            if (SPICE ? tolower((unsigned char)fixed.at[i]) != tolower((unsigned char)deck.at[i]) : fixed.at[i] != deck.at[i])
                differ(source, &deck, quoted, NULL);
        if (word && !touches && in_word(deck.at[length]))
            differ(source, &deck, quoted, NULL);
        fixed.at += length, deck.at += length;
    }
}
