/* A product family's factor at the distance s, or a radial one's value at the squared distance s. */
{% for name, value in {
    "linear": "fmax(1 - s, 0)",
    "cubic": "1 - shape * (s * s * (3 - s) / 6)",
    "exponential": "exp(-s)",
    "smoothed_exponential": "1 - shape * (expm1(-s) + s)",
    "gaussian": "exp(-s)",
    "piecewise_cubic": "s < 0.5 ? 1 - 6 * s * s * (1 - s) : s < 1 ? 2 * (1 - s) * (1 - s) * (1 - s) : 0",
    "power_exponential": "exp(-pow(s, shape))",
    "matern": "((s / 3 + 1) * s + 1) * exp(-s)",
    "matern_3_2": "(1 + s) * exp(-s)",
    "radial_matern": "(1 + sqrt(s) + s / 3) * exp(-sqrt(s))",
    "radial_matern_3_2": "(1 + sqrt(s)) * exp(-sqrt(s))",
    "radial_matern_1_2": "exp(-sqrt(s))",
    "anova_gaussian": "(1 - shape) + shape * exp(-s * s)",
    "anova_cauchy": "(1 - shape) + shape / (1 + s * s)",
}.items() if name in families %}
static double {{ name }}(double s, double shape)
{
    (void)shape;
    return {{ value }};
}
{% endfor %}

/* expm1(c x) / expm1(c), continued as a straight line well outside [0, 1]. */
static double warp(double x, double c)
{
    if (c == 0)
        return x;
    double near = fmin(fmax(x, {{ reach[0] }}), {{ reach[1] }}), growth = expm1(c * near), whole = expm1(c);
    return growth / whole + (growth + 1) * (c / whole) * (x - near);
}

/* `weights` has a row for each run, then for each main-effect polynomial, then for each trend term. */
struct member {
    double (*family)(double, double);
    int radial;
    size_t width, runs, degree, term_count, responses;
    double share, bend;
    const unsigned *terms, *places;
    const double *rates, *shapes, *warps, *direction, *sites, *weights;
};

static void find_features(const struct member *m, const double *site, double *feature)
{
    double scaled[PREDICTORS + 1] = {0};
    for (size_t j = 0; j < PREDICTORS; j++) {
        double warped = warp(site[j], m->warps[j]);
        scaled[j] = m->rates[j] * warped;
        if (m->width > PREDICTORS)
            scaled[PREDICTORS] += m->direction[j] * warped;
    }
    for (size_t i = 0; i < m->runs; i++) {
        double squared = 0, product = 1;
        for (size_t j = 0; j < m->width; j++) {
            double gap = scaled[j] - m->sites[i * m->width + j];
            squared += gap * gap;
            product *= m->radial ? 1 : m->family(fabs(gap), m->shapes[j]);
        }
        *feature++ = m->radial ? m->family(squared, 0) : product;
    }
    for (size_t j = 0; j < PREDICTORS; j++) {
        double x = 2 * site[j] - 1, before = 1, legendre = x;
        for (size_t k = 1; k <= m->degree; k++) {
            double next = ((2 * k + 1) * x * legendre - k * before) / (k + 1);
            *feature++ = before = legendre;
            legendre = next;
        }
    }
    for (const unsigned *term = m->terms; term < m->terms + 2 * m->term_count; term += 2)
        *feature++ = (term[0] ? site[term[0] - 1] : 1) * (term[1] ? site[term[1] - 1] : 1);
}

/* Mitchell and Morris (1992), equation 2.4, a block of responses at a time. */
static void add_member(const struct member *m, const double *site, double *out)
{
    enum { BLOCK = 512 };
    size_t rows = m->runs + m->degree * PREDICTORS + m->term_count;
    double features[rows], sums[BLOCK];
    find_features(m, site, features);
    for (size_t first = 0; first < m->responses; first += BLOCK) {
        size_t count = m->responses - first < BLOCK ? m->responses - first : BLOCK;
        for (size_t k = 0; k < count; k++)
            sums[k] = 0;
        for (size_t i = 0; i < rows; i++)
            for (size_t k = 0; k < count; k++)
                sums[k] += features[i] * m->weights[i * m->responses + first + k];
        for (size_t k = 0; k < count; k++)
            out[m->places[first + k]] += m->share * warp(sums[k], m->bend);
    }
}
