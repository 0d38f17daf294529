enum { LANES = {{ lanes }}, BLOCK = 256, MOST_RUNS = {{ most_runs }}, MOST_FEATURES = {{ most_runs + most_extras }} };

/* One kriging predictor. Its features are the correlations with the runs, then the main effects'
   polynomials, then the trend's terms; `weights` has a row for each. */
struct member {
    void (*correlate)(size_t, size_t, const double *, const double *, const double *, double *);
    size_t width, runs, padded, degree, term_count, columns;
    double mean_weight, variance_weight, bend;
    const double *rates, *shapes, *warps, *warp_scales, *direction, *sites, *weights;
    const unsigned *terms;
};

/* Responses that share their members. If there is a low-rank basis, the members predict scores,
   which the basis turns into responses. */
struct group {
    size_t count;
    const unsigned *indices;
    const float *basis;
};

/* expm1(c x) / whole, where whole = expm1(c), continued as a straight line well outside [0, 1]. */
static double warp(double x, double c, double whole)
{
    if (c == 0)
        return x;
    double near = x < {{ reach[0] }} ? {{ reach[0] }} : x > {{ reach[1] }} ? {{ reach[1] }} : x, growth = expm1(c * near);
    return growth / whole + (growth + 1) * (c / whole) * (x - near);
}

/* Computes a member's features at one point, and returns how many there are. */
static size_t compute_features(const struct member *m, const double *site, double *features)
{
    double scaled[PREDICTORS + 1], *next = features + m->padded;
    scaled[PREDICTORS] = 0;
    for (size_t j = 0; j < PREDICTORS; j++) {
        double warped = warp(site[j], m->warps[j], m->warp_scales[j]);
        scaled[j] = m->rates[j] * warped;
        scaled[PREDICTORS] += m->direction[j] * warped;
    }
    m->correlate(m->width, m->padded, scaled, m->sites, m->shapes, features);
    for (size_t j = 0; m->degree && j < PREDICTORS; j++) {
        double x = 2 * site[j] - 1, before = 1, legendre = x;
        for (size_t k = 1; k <= m->degree; k++) {
            double following = ((2 * k + 1) * x * legendre - k * before) * (1.0 / (k + 1));
            *next++ = before = legendre;
            legendre = following;
        }
    }
    for (const unsigned *term = m->terms; term < m->terms + 2 * m->term_count; term += 2)
        *next++ = (term[0] ? site[term[0] - 1] : 1) * (term[1] ? site[term[1] - 1] : 1);
    return (size_t)(next - features);
}

/* Separate sums for each lane let this vectorise without reordering the arithmetic. */
VECTORISED static double dot(size_t count, const double *restrict a, const double *restrict b)
{
    double sums[LANES] = {0}, total = 0;
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] += a[i + lane] * b[i + lane];
    for (; i < count; i++)
        total += a[i] * b[i];
    for (size_t lane = 0; lane < LANES; lane++)
        total += sums[lane];
    return total;
}
{% for function, type in [("combine", "double"), ("expand", "float")] %}

/* The sum of `rows` rows of a matrix, each times its factor, over `count` columns. */
VECTORISED static void {{ function }}(size_t rows, const double *restrict factors,
    const {{ type }} *restrict matrix, size_t stride, size_t count, double *restrict sums)
{
    size_t i = 0;
    for (size_t k = 0; k < count; k++)
        sums[k] = 0;
    for (; i + 4 <= rows; i += 4) {
        const {{ type }} *a = matrix + i * stride, *b = a + stride, *c = b + stride, *d = c + stride;
        for (size_t k = 0; k < count; k++)
            sums[k] += (factors[i] * a[k] + factors[i + 1] * b[k]) + (factors[i + 2] * c[k] + factors[i + 3] * d[k]);
    }
    for (; i < rows; i++)
        for (size_t k = 0; k < count; k++)
            sums[k] += factors[i] * matrix[i * stride + k];
}
{% endfor %}

/* A member evaluated at one point: its features, or its scores if the group has a basis. */
struct factors {
    size_t count;
    double values[MOST_FEATURES];
};

static void compute_factors(const struct group *g, const struct member *m, const double *site, struct factors *f)
{
    f->count = compute_features(m, site, f->values);
    if (g->basis) {
        double scores[MOST_RUNS];
        combine(f->count, f->values, m->weights, m->columns, m->columns, scores);
        memcpy(f->values, scores, (f->count = m->columns) * sizeof *scores);
    }
}

/* The posterior mean for a block of responses: Mitchell and Morris (1992), equation 2.4. Returns the
   block's size. */
static size_t block_mean(const struct group *g, const struct member *m, const struct factors *f, size_t first, double *sums)
{
    size_t count = g->count - first < BLOCK ? g->count - first : BLOCK;
    if (g->basis)
        expand(f->count, f->values, g->basis + first, g->count, count, sums);
    else if (g->count == 1)
        sums[0] = dot(f->count, f->values, m->weights);
    else
        combine(f->count, f->values, m->weights + first, g->count, count, sums);
    return count;
}

/* Maps a value of the Gaussian process back through the output warp, whose strength is `bend`. */
static double warp_output(const struct member *m, double latent)
{
    return m->bend ? warp(latent, m->bend, expm1(m->bend)) : latent;
}

/* Adds a member's weighted mean to `mean`. */
static void add_mean(const struct group *g, const struct member *m, const double *site, double *mean)
{
    struct factors f;
    double sums[BLOCK];
    compute_factors(g, m, site, &f);
    for (size_t first = 0; first < g->count; first += BLOCK) {
        size_t count = block_mean(g, m, &f, first, sums);
        sums[0] = warp_output(m, sums[0]); /* Only a group of one response has an output warp. */
        for (size_t k = 0; k < count; k++)
            mean[g->indices[first + k]] += m->mean_weight * sums[k];
    }
}
