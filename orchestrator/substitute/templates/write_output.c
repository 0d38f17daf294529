/* Writing the output files. */

enum { RESULTS = {{ results | length }} };

/* A cell is four numbers: its offset in the fixed text, its value, its format, and twice its
   width, plus one if it is padded on the right. Two formats write nothing, but set a switch by the
   value: 's' for whether to write at all, and '6' for whether to write in base64. */
{% for result in results %}
{{ result.content.cells | array("cells_%d" % loop.index0) }}
{% if result.name %}
{{ result.name.cells | array("name_cells_%d" % loop.index0) }}
{% endif %}
{% endfor %}
struct draft {
    const char *text;
    size_t size, count;
    const unsigned *cells;
};
{% macro draft(own, cells) %}{ {{ own.text | text }}, {{ own.size }}, {{ own.cells | length }}, {{ cells }} }{% endmacro %}

/* A NULL path means standard output. `name` has a text if the path depends on the inputs. */
static struct result {
    const char *path;
    struct draft content, name;
} results[RESULTS] = {
{% for result in results %}
    { {{ result.path | text if result.path else "NULL" }}, {{ draft(result.content, "cells_%d" % loop.index0) }},
      {{ draft(result.name, "name_cells_%d" % loop.index0) if result.name else "{ NULL, 0, 0, NULL }" }} },
{% endfor %}
};

/* A rule is its kind, the lengths of two lists, and the lists, which hold places among `values`.
   Kind 1 is true if any of the first list is likely, or that is empty, and none of the second is.
   Kind 2 is the sum of both lists. Kind 3 is the first of the second list if the first list is
   likely, and otherwise the last. */
{{ rules | array("rules") }}

static void apply_rules(void)
{
    const unsigned *rule = rules;
    for (size_t k = 0; k != RULES; k++, rule += 3 + rule[1] + rule[2]) {
        int likely[2] = { !rule[1], 0 };
        double sum = 0;
        for (size_t i = 0; i < rule[1] + rule[2]; i++) {
            likely[i >= rule[1]] |= values[rule[3 + i]] > 0.5;
            sum += values[rule[3 + i]];
        }
        values[MODEL_VALUES + MODEL_RESPONSES + CONSTANTS + k] =
            rule[0] == 1 ? likely[0] && !likely[1] : rule[0] == 2 ? sum : values[rule[likely[0] ? 4 : 5]];
    }
}

static void fail_to_write(const char *path)
{
    fprintf(stderr, "error: %s cannot be written: %s.\n", path ? path : "standard output", strerror(errno));
    exit(1);
}

/* Opens a file to write, creating its folders. A NULL path means standard output. */
static FILE *open_result(const char *path)
{
    FILE *file = path ? fopen(path, "wb") : stdout;
    char folder[4096];
    if (!file && errno == ENOENT && strlen(path) < sizeof folder) {
        for (const char *slash = path; (slash = strchr(slash, '/')); slash++) {
            snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
            mkdir(folder, 0777);
        }
        file = fopen(path, "wb");
    }
    if (!file)
        fail_to_write(path);
    return file;
}

static void close_result(FILE *file, const char *path)
{
    if (ferror(file) | fclose(file))
        fail_to_write(path);
}

static struct {
    FILE *file; /* NULL while a name is written, which stays in the buffer. */
    char buffer[1 << 16];
    size_t buffered;
    int is_off, in_base64, held;
    unsigned long group;
} sink;

static void flush(void)
{
    if (sink.file)
        fwrite(sink.buffer, 1, sink.buffered, sink.file);
    sink.buffered = 0;
}

static void put_plainly(const char *text, size_t size)
{
    if (sink.buffered + size > sizeof sink.buffer)
        flush();
    if (size <= sizeof sink.buffer)
        memcpy(sink.buffer + sink.buffered, text, size), sink.buffered += size;
    else if (sink.file)
        fwrite(text, 1, size, sink.file);
}

/* Encodes the one to three bytes that are held. */
static void put_group(void)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char word[4];
    for (int i = 0; i < 4; i++)
        word[i] = i > sink.held ? '=' : digits[sink.group << 8 * (3 - sink.held) >> 6 * (3 - i) & 63];
    put_plainly(word, sink.held ? 4 : 0);
    sink.group = 0, sink.held = 0;
}

static void put(const char *text, size_t size)
{
    if (!sink.is_off && !sink.in_base64)
        put_plainly(text, size);
    for (size_t i = 0; sink.in_base64 && i < size; i++) {
        sink.group = sink.group << 8 | (unsigned char)text[i];
        if (++sink.held == 3)
            put_group();
    }
}

static void pad(size_t length, size_t width)
{
    for (; length < width; length++)
        put(" ", 1);
}

static void put_draft(const struct draft *draft)
{
    size_t offset = 0;
    for (const unsigned *cell = draft->cells; cell < draft->cells + 4 * draft->count; cell += 4) {
        const struct number_format *format = formats + cell[2];
        double value = values[cell[1]];
        put(draft->text + offset, cell[0] - offset);
        offset = cell[0];
        if (format->kind == 's') {
            sink.is_off = value < 0.5;
        } else if (format->kind == '6') {
            put_group();
            sink.in_base64 = value > 0.5;
        } else {
            char number[LONGEST_NUMBER];
            const char *const *levels = cell[1] < MODEL_VALUES ? categories[cell[1]] : NULL;
            const char *text = levels ? levels[(size_t)value] : number;
            size_t length = levels ? strlen(text) : (size_t)(put_number(number, value, format) - number);
            pad(length, cell[3] % 2 ? 0 : cell[3] / 2);
            put(text, length);
            pad(length, cell[3] % 2 ? cell[3] / 2 : 0);
        }
    }
    put(draft->text + offset, draft->size - offset);
}

static void write_results(void)
{
    for (const struct result *result = results; result < results + RESULTS; result++) {
        char name[4096];
        const char *path = result->name.text ? name : result->path;
        if (result->name.text) {
            sink.file = NULL;
            put_draft(&result->name);
            snprintf(name, sizeof name, "%.*s", (int)sink.buffered, sink.buffer);
            flush();
        }
        setvbuf(sink.file = open_result(path), NULL, _IONBF, 0);
        put_draft(&result->content);
        flush();
        close_result(sink.file, path);
    }
}
