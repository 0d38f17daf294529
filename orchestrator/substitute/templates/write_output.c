/* Writing the output files. Numbers are formatted here, because printf would take several times as
   long as the rest of the program. */

enum { RESULTS = {{ results | length }}, MOST_DIGITS = 18, LONGEST_NUMBER = 1000 };

/* See NumberFormat in number_formats.py. */
static const struct number_format {
    char kind;
    int digits;
    char letter;
    int exponent_digits, exponent_plus, plus, no_leading_zero, least_decimals, point;
} formats[] = {
{% for format in formats %}
    { '{{ format.kind }}', {{ [format.digits, 300] | min }}, '{{ format.letter }}', {{ [format.exponent_digits, 9] | min }}, {{ format[4:] | map("int") | join(", ") }} },
{% endfor %}
};

/* A cell is four numbers: its offset in the fixed text, its value, its format, and twice its
   width, plus one if it is padded on the right. */
{% for result in results %}
{{ result.cells | array("cells_%d" % loop.index0) }}
{% endfor %}
static struct result {
    const char *path, *text;
    size_t size, count;
    const unsigned *cells;
} results[RESULTS] = {
{% for result in results %}
    { {{ "NULL" if result.name == stdout else result.name | text }}, {{ result.text | text }}, {{ result.size }}, {{ result.cells | length }}, cells_{{ loop.index0 }} },
{% endfor %}
};

static const double tens[] = { {% for power in range(23) %}1e{{ power }}, {% endfor %}};

static double times_ten_to(double x, int power)
{
    for (; power > 22; power -= 22)
        x *= 1e22;
    for (; power < -22; power += 22)
        x /= 1e22;
    return power < 0 ? x / tens[-power] : x * tens[power];
}

/* Writes exactly `count` digits, with zeros before the number's own. */
static char *put_digits(char *out, uint64_t number, int count)
{
    static const char pairs[] = "{% for pair in range(100) %}{{ '%02d' % pair }}{% endfor %}";
    int left = count;
    for (; left > 1; left -= 2, number /= 100)
        memcpy(out + left - 2, pairs + 2 * (number % 100), 2);
    if (left)
        *out = (char)('0' + number % 10);
    return out + count;
}

static int digits_in(uint64_t number)
{
    int count = 1;
    for (uint64_t limit = 10; count < 19 && number >= limit; limit *= 10)
        count++;
    return count;
}

/* Writes digits / 10^decimals. */
static char *put_decimal(char *out, uint64_t digits, int decimals, const struct number_format *format)
{
    int count = digits_in(digits), whole = count > decimals ? count - decimals : !(format->no_leading_zero && decimals);
    if (!decimals && !format->point)
        return put_digits(out, digits, whole);
    put_digits(out + 1, digits, whole + decimals);
    for (int i = 0; i < whole; i++)
        out[i] = out[i + 1];
    out[whole] = '.';
    return out + 1 + whole + decimals;
}

/* The `count` significant digits of x, and the power of ten of the first. */
static uint64_t significant(double x, int count, int *power)
{
    uint64_t bits, digits;
    memcpy(&bits, &x, sizeof bits);
    *power = (int)(((int)(bits >> 52) - 1023) * 0.30102999566398120 + 400) - 400;
    if (x < 1e-300)
        return (uint64_t)(*power = 0);
    while ((digits = (uint64_t)(times_ten_to(x, count - 1 - *power) + 0.5)) >= (uint64_t)tens[count])
        ++*power;
    return digits;
}

static char *put_number(char *out, double value, const struct number_format *format)
{
    double x = fabs(value);
    if (value < 0 || format->plus)
        *out++ = value < 0 ? '-' : '+';
    if (format->kind == 'f') {
        double scaled = times_ten_to(x, format->digits);
        return scaled < 1e15 ? put_decimal(out, (uint64_t)(scaled + 0.5), format->digits, format)
                             : out + snprintf(out, LONGEST_NUMBER - 1, "%.*f", format->digits, x);
    }
    int power, count = format->digits < MOST_DIGITS ? format->digits : MOST_DIGITS;
    uint64_t digits = significant(x, count, &power);
    int plain = format->kind == 'g' && power >= -4 && power < count;
    int decimals = plain ? count - 1 - power : count - (format->kind != '0');
    int least = plain || format->least_decimals > 1 ? format->least_decimals : 0;
    for (; format->kind == 'g' && decimals > least && digits % 10 == 0; decimals--)
        digits /= 10;
    out = put_decimal(out, digits, decimals, format);
    if (plain)
        return out;
    out = put_digits(out, 0, format->digits - count);
    power += format->kind == '0' && digits;
    *out++ = format->letter;
    if (power < 0 || format->exponent_plus)
        *out++ = power < 0 ? '-' : '+';
    count = digits_in((uint64_t)abs(power));
    return put_digits(out, (uint64_t)abs(power), count > format->exponent_digits ? count : format->exponent_digits);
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

static char buffer[1 << 16];
static size_t buffered;

static void put(FILE *file, const char *text, size_t size)
{
    if (buffered + size > sizeof buffer)
        fwrite(buffer, 1, buffered, file), buffered = 0;
    if (size > sizeof buffer)
        fwrite(text, 1, size, file);
    else
        memcpy(buffer + buffered, text, size), buffered += size;
}

static void pad(FILE *file, size_t length, size_t width)
{
    for (; length < width; length++)
        put(file, " ", 1);
}

static void write_results(void)
{
    for (const struct result *result = results; result < results + RESULTS; result++) {
        FILE *file = open_result(result->path);
        size_t offset = 0;
        setvbuf(file, NULL, _IONBF, 0);
        for (const unsigned *cell = result->cells; cell < result->cells + 4 * result->count; cell += 4) {
            char number[LONGEST_NUMBER];
            const char *const *levels = cell[1] < MODEL_VALUES ? categories[cell[1]] : NULL;
            const char *text = levels ? levels[(size_t)values[cell[1]]] : number;
            size_t length = levels ? strlen(text) : (size_t)(put_number(number, values[cell[1]], formats + cell[2]) - number);
            put(file, result->text + offset, cell[0] - offset);
            offset = cell[0];
            pad(file, length, cell[3] % 2 ? 0 : cell[3] / 2);
            put(file, text, length);
            pad(file, length, cell[3] % 2 ? cell[3] / 2 : 0);
        }
        put(file, result->text + offset, result->size - offset);
        fwrite(buffer, 1, buffered, file), buffered = 0;
        close_result(file, result->path);
    }
}
