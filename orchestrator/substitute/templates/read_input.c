/* Parsing the values in the simulator's input, and working out the model's inputs from them. */

enum { SLOTS = {{ input_layout.slots | length }}, MOST_BYTES = 256000000 };

/* A template's placeholder: see Slot in input_layout.py. */
static const struct slot {
    unsigned value;
    int width;
    const char *tail;
    double absolute, relative;
} slots[SLOTS] = {
{% for slot in input_layout.slots %}
    { {{ slot.value }}, {{ slot.width }}, {{ slot.tail | text }}, {{ slot.absolute | number }}, {{ slot.relative | number }} },
{% endfor %}
};

/* What was read for each slot, how far it may have been rounded, and where it stood. */
static struct {
    double value, tolerance;
    const char *source;
    unsigned long line;
    int in_comment;
} parsed[SLOTS];

/* Reports bad input, and exits with 2. */
static void refuse(const char *source, unsigned long line, const char *format, ...)
{
    va_list arguments;
    fputs("error: ", stderr);
    if (source)
        fprintf(stderr, line ? "%s, line %lu: " : "%s: ", source, line);
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(2);
}

/* Reads a whole file, or standard input if `path` is NULL, as a string without a BOM. */
static const char *read_text(const char *path)
{
    static char *text;
    const char *source = path ? path : "standard input";
    FILE *file = path ? fopen(path, "rb") : stdin;
    size_t size = 0;
    if (!file)
        refuse(source, 0, "it cannot be read: %s.", strerror(errno));
    for (size_t room = 1 << 14;; room *= 2) {
        if (size > MOST_BYTES || !(text = realloc(text, room + 1)))
            refuse(source, 0, "it is larger than the limit of 256 MB.");
        size += fread(text + size, 1, room - size, file);
        if (memchr(text, 0, size))
            refuse(source, 0, "it is binary or in UTF-16. Save it as its template is saved.");
        if (size < room)
            break;
    }
    if (ferror(file))
        refuse(source, 0, "it cannot be read: %s.", strerror(errno));
    if (path)
        fclose(file);
    text[size] = 0;
    return strncmp(text, "\357\273\277", 3) ? text : text + 3;
}

/* The relative rounding error of a number. One with under three significant digits counts as exact. */
static double rounding_of(const char *text, size_t length)
{
    double rounding = 5;
    for (size_t i = 0; i < length && !isalpha((unsigned char)text[i]); i++)
        if (isdigit((unsigned char)text[i]) && (text[i] != '0' || rounding < 5))
            rounding /= 10;
    return rounding < 0.01 ? rounding : 0;
}

/* Parses a slot's value at the start of `text`. Returns its length, or -1 if none is there. */
static long parse_slot(size_t slot, const char *text, size_t most, const char *source, unsigned long line)
{
    const char *const *levels = categories[slots[slot].value];
    double value = 0, rounding = 0;
    long length = -1;
    for (size_t k = 0; levels && levels[k]; k++)
        if (!strncmp(text, levels[k], strlen(levels[k])) && (long)strlen(levels[k]) > length)
            length = (long)strlen(levels[k]), value = (double)k;
    if (!levels) {
        size_t digits = scan_number(text, most, &value);
        length = digits ? (long)digits : -1;
        rounding = 1e-5 + slots[slot].relative + rounding_of(text, digits);
    }
    parsed[slot].value = value;
    parsed[slot].tolerance = slots[slot].absolute + rounding * fabs(value);
    parsed[slot].source = source;
    parsed[slot].line = line;
    return length;
}

/* The first slot that gave a value, or else the first in a comment. It is SLOTS if there is none. */
static size_t slot_of(size_t value)
{
    size_t found = SLOTS, unread = SLOTS;
    for (size_t slot = 0; slot < SLOTS; slot++) {
        if (slots[slot].value != value)
            continue;
        if (!parsed[slot].in_comment)
            return slot;
        if (found == SLOTS)
            *(parsed[slot].source ? &found : &unread) = slot;
    }
    if (found == SLOTS && unread < SLOTS)
        refuse(NULL, 0, "the input lacks the comment that gives %s. Write it as the study's template does.", names[value]);
    return found;
}
{% if input_layout.inversions %}

/* Finds an input by bisection on a derived value that is monotone in it. */
static void invert(double *inputs, size_t input, size_t derived, double low, double high)
{
    size_t slot = slot_of(derived);
    inputs[input] = low;
    model_derive(inputs, values);
    double at_low = values[derived];
    inputs[input] = high;
    model_derive(inputs, values);
    int rises = values[derived] > at_low;
    for (int step = 0; step < 200; step++) {
        inputs[input] = low + (high - low) / 2;
        model_derive(inputs, values);
        *((values[derived] < parsed[slot].value) == rises ? &low : &high) = inputs[input];
    }
}
{% endif %}

/* Sets each input from its first slot, and refuses if any other slot contradicts the inputs. */
static void resolve_inputs(void)
{
    double inputs[MODEL_INPUTS] = {0};
    for (size_t j = 0, slot; j < MODEL_INPUTS; j++)
        if ((slot = slot_of(j)) < SLOTS)
            inputs[j] = parsed[slot].value;
{% for one in input_layout.inversions %}
    invert(inputs, {{ one.input }}, {{ one.derived }}, {{ one.low | number }}, {{ one.high | number }});
{% endfor %}
    model_derive(inputs, values);
    for (size_t slot = 0; slot < SLOTS; slot++) {
        size_t j = slots[slot].value;
        if (parsed[slot].in_comment || fabs(parsed[slot].value - values[j]) <= parsed[slot].tolerance)
            continue;
        if (categories[j])
            refuse(parsed[slot].source, parsed[slot].line, "%s is \"%s\" here and \"%s\" before. Give one.",
                names[j], categories[j][(size_t)parsed[slot].value], categories[j][(size_t)values[j]]);
        refuse(parsed[slot].source, parsed[slot].line,
            "%s is %.10g, but the rest of the input makes it %.10g. Correct it, or run the real simulator.",
            names[j], parsed[slot].value, values[j]);
    }
}
