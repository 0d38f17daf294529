/* The parser of the solver's input file. */
#include "mold_deck.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SHOWN_BYTES = 30, MAX_NODE_DIGITS = 9 };

const char *const keyword_names[KEYWORDS] = {"CLOSING_SPEED", "FINAL_THICKNESS", "PRINT_INTERVAL",
                                             "CHARGE", "END"};

/* A range of the deck's bytes. It has an explicit end, because the bytes may include NUL. */
struct span {
    char *start, *end;
};

void deck_refuse(const struct deck *deck, int line, const char *format, ...)
{
    va_list arguments;
    if (line > 0)
        fprintf(stderr, "%s:%d: ", deck->path, line);
    else
        fprintf(stderr, "%s: ", deck->path);
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(2);
}

static bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
static bool is_digit(char c) { return c >= '0' && c <= '9'; }
static int upper(char c) { return c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c; }
static size_t length(struct span text) { return (size_t)(text.end - text.start); }

/* Return a word shortened and made safe to print. The text is valid until the next call. */
static const char *printable(struct span word)
{
    static char text[SHOWN_BYTES + sizeof "..."];
    size_t i;
    for (i = 0; i < length(word) && i < SHOWN_BYTES; i++)
        text[i] = word.start[i] >= '!' && word.start[i] <= '~' ? word.start[i] : '?';
    strcpy(text + i, length(word) > SHOWN_BYTES ? "..." : "");
    return text;
}

/* Take the first line off `text`, and return it without its comment. */
static struct span next_line(struct span *text)
{
    char *newline = memchr(text->start, '\n', length(*text));
    char *stop = newline ? newline : text->end;
    struct span line = {text->start, text->start};
    while (line.end < stop && *line.end != '#' && *line.end != '!')
        line.end++;
    text->start = newline ? newline + 1 : text->end;
    return line;
}

/* Take the first word off `line`, if there is one. */
static bool next_word(struct span *line, struct span *word)
{
    while (line->start < line->end && is_space(*line->start))
        line->start++;
    word->start = line->start;
    while (line->start < line->end && !is_space(*line->start))
        line->start++;
    word->end = line->start;
    return length(*word) > 0;
}

static enum keyword find_keyword(struct span word)
{
    for (int keyword = 0; keyword < KEYWORDS; keyword++) {
        const char *name = keyword_names[keyword];
        size_t same = 0;
        while (same < length(word) && name[same] && upper(word.start[same]) == name[same])
            same++;
        if (same == length(word) && !name[same])
            return (enum keyword)keyword;
    }
    return KEYWORDS;
}

/* Parse a decimal number with an optional E or D exponent. Return 0 for anything else. */
static double parse_number(struct span word)
{
    static char text[MAX_DECK_BYTES + 1];
    char *end;
    size_t size = length(word);
    for (size_t i = 0; i < size; i++)
        text[i] = upper(word.start[i]) == 'D' ? 'E' : word.start[i];
    text[size] = '\0';
    /* strtod alone would take hexadecimal, "inf" and "nan" too. */
    if (strspn(text, "0123456789+-.eE") != size)
        return 0;
    double value = strtod(text, &end);
    return end == text + size ? value : 0;
}

/* Parse a whole number. Return 0 for anything else. */
static long parse_node(struct span word)
{
    long node = 0;
    if (length(word) > MAX_NODE_DIGITS)
        return 0;
    for (const char *c = word.start; c < word.end; c++) {
        if (!is_digit(*c))
            return 0;
        node = 10 * node + (*c - '0');
    }
    return node;
}

static void parse_setting(struct deck *deck, int line, enum keyword keyword, struct span values)
{
    const char *name = keyword_names[keyword];
    struct span word, extra;
    if (deck->lines[keyword])
        deck_refuse(deck, line, "%s was given on line %d. Remove one.", name, deck->lines[keyword]);
    if (!next_word(&values, &word) || next_word(&values, &extra))
        deck_refuse(deck, line, "%s takes one number. Put any remark after a #.", name);
    double value = parse_number(word);
    if (value < MIN_SETTING || value > MAX_SETTING)
        deck_refuse(deck, line, "%s cannot be \"%s\". Give a number from %g to %g.", name,
                    printable(word), MIN_SETTING, MAX_SETTING);
    deck->settings[keyword] = value;
}

static void parse_charge(struct deck *deck, int line, struct span values)
{
    struct span word;
    if (!next_word(&values, &word))
        deck_refuse(deck, line, "CHARGE lists no node. Put the nodes on the same line.");
    do {
        long node = parse_node(word);
        if (node < 1 || node > NODES)
            deck_refuse(deck, line, "\"%s\" is not a node. Give whole numbers from 1 to %d.",
                        printable(word), NODES);
        if (deck->charged[node - 1])
            deck_refuse(deck, line, "node %ld is listed twice. Remove one.", node);
        deck->charged[node - 1] = true;
    } while (next_word(&values, &word));
}

static void parse_line(struct deck *deck, int line, struct span words)
{
    struct span word;
    if (!next_word(&words, &word))
        return;
    enum keyword keyword = find_keyword(word);
    if (deck->lines[END] || (keyword == END && next_word(&words, &word)))
        deck_refuse(deck, line, "\"%s\" follows END. Move it up or remove it.", printable(word));
    if (keyword == KEYWORDS)
        deck_refuse(deck, line,
                    "\"%s\" is not a keyword. Start the line with CLOSING_SPEED, FINAL_THICKNESS, "
                    "PRINT_INTERVAL, CHARGE or END.",
                    printable(word));
    if (keyword == CHARGE)
        parse_charge(deck, line, words);
    else if (keyword != END)
        parse_setting(deck, line, keyword, words);
    if (!deck->lines[keyword])
        deck->lines[keyword] = line;
}

/* Read the whole deck into a static buffer. */
static struct span load(const struct deck *deck)
{
    static char bytes[MAX_DECK_BYTES + 1];
    FILE *file = fopen(deck->path, "rb");
    size_t size = file ? fread(bytes, 1, sizeof bytes, file) : 0;
    if (!file || ferror(file))
        deck_refuse(deck, 0, "cannot be read: %s. Check the path.", strerror(errno));
    fclose(file);
    if (size > MAX_DECK_BYTES)
        deck_refuse(deck, 0, "is longer than %d bytes. Check that it is a deck.", MAX_DECK_BYTES);

    struct span text = {bytes, bytes + size};
    if (size >= 3 && memcmp(bytes, "\xef\xbb\xbf", 3) == 0) /* a byte order mark */
        text.start += 3;
    return text;
}

void deck_read(struct deck *deck, const char *path)
{
    int line = 0;
    *deck = (struct deck){.path = path};
    struct span text = load(deck);
    do
        parse_line(deck, ++line, next_line(&text));
    while (length(text) > 0);

    if (!deck->lines[END])
        deck_refuse(deck, line, "the deck stops without END. If it is complete, add that line.");
    for (int keyword = 0; keyword < END; keyword++)
        if (!deck->lines[keyword])
            deck_refuse(deck, deck->lines[END], "%s is missing. Add it before END.",
                        keyword_names[keyword]);
}
