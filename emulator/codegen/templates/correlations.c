/* gcc builds each marked function for several generations of x86-64, and picks one at start-up. */
#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 8 && !defined(__clang__) \
    && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#define INLINE static inline __attribute__((always_inline))
#else
#define VECTORISED
#define INLINE static inline
#endif
#define EACH_RUN for (size_t i = 0; i < padded; i++)
{% if families.keys() | reject("in", ["linear", "cubic", "smoothed_exponential", "piecewise_cubic", "anova_cauchy"]) | list %}

/* exp(-s) for s >= 0, within an ulp or so, and with no branch or call to stop vectorisation. */
INLINE double exp_minus(double s)
{
    const double shifter = 6755399441055744.0; /* Adding 1.5 * 2^52 rounds to a whole number. */
    double x = s < 700 ? -s : -700;
    double shifted = x * 1.4426950408889634 + shifter, twos = shifted - shifter, scale;
    double r = (x - twos * 6.93147180369123816490e-01) - twos * 1.90821492927058770002e-10;
    double r2 = r * r, r4 = r2 * r2; /* Taylor's series to r^13, in parts that the processor can overlap. */
    double low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    double middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    double high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800.0));
    uint64_t bits;
    memcpy(&bits, &shifted, sizeof bits);
    bits = (bits + 1023) << 52;
    memcpy(&scale, &bits, sizeof scale);
    return (1 + (r + r2 * (low + r4 * (middle + r4 * high)))) * scale;
}
{% endif %}
{% set radial_forms = {
    "gaussian": "exp_minus(q)",
    "radial_matern": "(1 + sqrt(q) + q * (1.0 / 3)) * exp_minus(sqrt(q))",
    "radial_matern_3_2": "(1 + sqrt(q)) * exp_minus(sqrt(q))",
    "radial_matern_1_2": "exp_minus(sqrt(q))",
} %}
{% set factors = {
    "linear": "(s < 1 ? 1 - s : 0)",
    "cubic": "1 - shape * (s * s * (3 - s) / 6)",
    "exponential": "exp_minus(s)",
    "smoothed_exponential": "1 - shape * (expm1(-s) + s)",
    "piecewise_cubic": "(s < 0.5 ? 1 - 6 * s * s * (1 - s) : s < 1 ? 2 * (1 - s) * (1 - s) * (1 - s) : 0)",
    "power_exponential": "exp_minus(pow(s, shape))",
    "matern": "((s * (1.0 / 3) + 1) * s + 1) * exp_minus(s)",
    "matern_3_2": "(1 + s) * exp_minus(s)",
    "anova_gaussian": "(1 - shape) + shape * exp_minus(s * s)",
    "anova_cauchy": "(1 - shape) + shape / (1 + s * s)",
} %}
{# Each family's function fills `out` with the correlation between a point and every run. #}
{% for family, radial in families.items() %}

VECTORISED static void {{ family }}(size_t width, size_t padded, const double *restrict scaled,
    const double *restrict sites, const double *restrict shapes, double *restrict out)
{
    EACH_RUN out[i] = {{ 0 if radial else 1 }};
    for (size_t j = 0; j < width; j++, sites += padded) {
{% if radial %}
        EACH_RUN out[i] += (scaled[j] - sites[i]) * (scaled[j] - sites[i]);
    }
    EACH_RUN {
        double q = out[i];
        out[i] = {{ radial_forms[family] }};
    }
    (void)shapes;
{% else %}
        double shape = shapes[j];
        EACH_RUN {
            double s = fabs(scaled[j] - sites[i]);
            out[i] *= {{ factors[family] }};
        }
        (void)shape;
    }
{% endif %}
}
{% endfor %}
