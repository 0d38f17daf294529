/* Each function makes `length` values, `step` apart, monotone. `sign` is -1 for decreasing. */
{% if "isotonic" in rules %}

/* Pool adjacent violators: the nearest ordered sequence in least squares. */
static void isotonic(double *values, size_t length, size_t step, double sign)
{
    double sum[{{ longest_sequence }}];
    size_t size[{{ longest_sequence }}], pools = 0;
    for (size_t i = 0; i < length; i++) {
        sum[pools] = sign * values[i * step];
        size[pools++] = 1;
        while (pools > 1 && sum[pools - 2] / size[pools - 2] > sum[pools - 1] / size[pools - 1]) {
            pools--;
            sum[pools - 1] += sum[pools];
            size[pools - 1] += size[pools];
        }
    }
    for (size_t pool = 0, i = 0; pools < length && pool < pools; pool++)
        for (size_t end = i + size[pool]; i < end; i++)
            values[i * step] = sign * sum[pool] / size[pool];
}
{% endif %}
{% if "middle-out" in rules %}

/* Hold the middle value and fix the others outwards (Mitchell and Morris 1992, 3.4). */
static void middle_out(double *values, size_t length, size_t step, double sign)
{
    for (size_t i = length / 2; i + 1 < length; i++)
        if (sign * values[(i + 1) * step] < sign * values[i * step])
            values[(i + 1) * step] = values[i * step];
    for (size_t i = length / 2; i > 0; i--)
        if (sign * values[(i - 1) * step] > sign * values[i * step])
            values[(i - 1) * step] = values[i * step];
}
{% endif %}
