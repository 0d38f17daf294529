/* Formatting numbers. printf would take several times as long as the rest of the program. */

enum { MOST_DIGITS = 18, LONGEST_NUMBER = 1000 };

/* See NumberFormat in number_formats.py. */
static const struct number_format {
    char kind;
    int digits;
    char letter;
    int exponent_digits, exponent_plus, plus, no_leading_zero, least_decimals, point, whole_digits, colons, non_negative;
} formats[] = {
{% for format in formats %}
    { '{{ format.kind }}', {{ [format.digits, 300] | min }}, '{{ format.letter }}', {{ [format.exponent_digits, 9] | min }}, {{ format[4:9] | map("int") | join(", ") }}, {{ [format.whole_digits, 99] | min }}, {{ format[10:] | map("int") | join(", ") }} },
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
    whole = whole < format->whole_digits ? format->whole_digits : whole;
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

/* Writes a time such as 01:05 or 1:05:30.5, which is given in the unit of its last field. */
static char *put_clock(char *out, double time, const struct number_format *format)
{
    int decimals = format->digits < 9 ? format->digits : 9;
    uint64_t tick = (uint64_t)tens[decimals], ticks = (uint64_t)(fmin(time, 1e9) * (double)tick + 0.5);
    uint64_t unit = tick * (format->colons > 1 ? 3600 : 60);
    int count = digits_in(ticks / unit);
    out = put_digits(out, ticks / unit, count > format->whole_digits ? count : format->whole_digits);
    while (unit > tick) {
        *out++ = ':';
        unit /= 60;
        out = put_digits(out, ticks / unit % 60, 2);
    }
    if (decimals)
        *out++ = '.';
    return put_digits(out, ticks % tick, decimals);
}

/* Writes a number's bytes. A whole number is held to the range of its type. */
static char *put_binary(char *out, double value, const struct number_format *format)
{
    int size = format->digits, type = tolower(format->letter);
    uint64_t bits;
    if (type == 'f' && size == 4) {
        float single = (float)value;
        uint32_t word;
        memcpy(&word, &single, sizeof word);
        bits = word;
    } else if (type == 'f') {
        memcpy(&bits, &value, sizeof bits);
    } else {
        double end = ldexp(1, 8 * size - (type == 'i'));
        double whole = fmax(type == 'i' ? -end : 0, fmin(rint(value), floor(nextafter(end, 0))));
        bits = type == 'i' ? (uint64_t)(int64_t)whole : (uint64_t)whole;
    }
    for (int i = 0; i < size; i++, bits >>= 8)
        out[type == format->letter ? i : size - 1 - i] = (char)(bits & 255);
    return out + size;
}

/* Writes the fewest digits that read back as the same number. */
static char *put_exactly(char *out, double value, const struct number_format *format)
{
    int length = 0;
    for (int digits = 15; digits <= 17 && (!length || strtod(out, NULL) != value); digits++)
        length = snprintf(out, LONGEST_NUMBER, "%.*g", digits, value);
    if (format->least_decimals && !strpbrk(out, ".e"))
        out[length++] = '.', out[length++] = '0';
    return out + length;
}

static char *put_number(char *out, double value, const struct number_format *format)
{
    value = format->non_negative && value < 0 ? 0 : value;
    if (format->kind == 'b')
        return put_binary(out, value, format);
    if (format->kind == 'c')
        return put_clock(out, value, format);
    if (format->kind == 'r')
        return put_exactly(out, value, format);
    double x = fabs(value);
    if (format->kind == 'f' && !format->digits && x < 0.5)
        value = 0; /* No program prints a count as -0. */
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
