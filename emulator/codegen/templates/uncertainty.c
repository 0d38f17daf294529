/* What a member's standard deviation needs. `lower` is its Cholesky factor, packed by rows. */
struct doubt {
    double prior;
    size_t unknown_terms, gap_count;
    const double *lower, *directions, *untrend, *effects, *effect_sd, *variance, *gap_covariances;
    const unsigned *pattern, *gap_sizes, *gap_rows;
};

/* Equation 2.5 over sigma^2, with what is unknown of the trend. `shares` takes each run's
   coefficient in the prediction, if any response lacks runs. */
static double unexplained(const struct member *m, const struct doubt *d, const double *site, double *shares)
{
    double features[MOST_FEATURES], unknown[MOST_FEATURES], left = d->prior;
    size_t polynomials = m->degree * PREDICTORS, n = m->runs;
    find_features(m, site, features);
    const double *effect = features + m->padded, *terms = effect + polynomials, *row = d->lower;
    for (size_t k = 0; k < polynomials; k++)
        left += effect[k] * d->effect_sd[k] * effect[k] * d->effect_sd[k];
    for (size_t i = 0; i < n; row += ++i) {
        double covariance = features[i] + dot(polynomials, effect, d->effects + i * polynomials);
        shares[i] = (covariance - dot(i, row, shares)) / row[i];
    }
    left -= dot(n, shares, shares);
    for (size_t t = 0; t < d->unknown_terms; t++) {
        unknown[t] = dot(m->term_count, d->untrend + t * m->term_count, terms) - dot(n, d->directions + t * n, shares);
        left += unknown[t] * unknown[t];
    }
    for (size_t t = 0; d->gap_count && t < d->unknown_terms; t++)
        for (size_t i = 0; i < n; i++)
            shares[i] += d->directions[t * n + i] * unknown[t];
    for (size_t i = d->gap_count ? n : 0; i-- > 0;) {
        row -= i + 1;
        shares[i] /= row[i];
        for (size_t k = 0; k < i; k++)
            shares[k] -= row[k] * shares[i];
    }
    return fmax(left, {{ jitter | number }});
}

/* The variance added by the runs that a response lacks; `pattern` counts from 1. */
static double lacking(const struct doubt *d, unsigned pattern, const double *shares)
{
    const unsigned *rows = d->gap_rows, *size = d->gap_sizes;
    const double *covariance = d->gap_covariances;
    double sum = 0;
    for (; pattern > 1; pattern--, size++) {
        rows += *size;
        covariance += *size * *size;
    }
    for (unsigned a = 0; pattern && a < *size; a++)
        for (unsigned b = 0; b < *size; b++)
            sum += shares[rows[a]] * covariance[a * *size + b] * shares[rows[b]];
    return fmax(sum, 0);
}

static void add_sd(const struct part *p, const struct member *m, const struct doubt *d, const double *site, double *sd)
{
    double shares[MOST_RUNS], left = unexplained(m, d, site, shares);
    for (size_t k = 0; k < p->count; k++) {
        double lost = d->gap_count ? lacking(d, d->pattern[k], shares) : 0;
        double own = sqrt((left + lost) * d->variance[p->basis ? 0 : k]), latent;
        if (m->bend) {
            struct factors f;
            find_factors(p, m, site, &f);
            krige(p, m, &f, 0, &latent);
            own = (unbend(m, latent + own) - unbend(m, latent - own)) / 2;
        }
        sd[p->places[k]] += m->credit * own;
    }
}
{% if outputs | map(attribute="parts") | sum(start=()) | map(attribute="members") | map("length") | max > 1 %}

static void add_disagreement(const struct part *p, const struct member *m, const double *site, const double *mean, double *sd)
{
    struct factors f;
    double sums[BLOCK];
    find_factors(p, m, site, &f);
    for (size_t first = 0; first < p->count; first += BLOCK)
        for (size_t k = 0, count = krige(p, m, &f, first, sums); k < count; k++) {
            size_t place = p->places[first + k];
            double gap = unbend(m, sums[k]) - mean[place];
            sd[place] = sqrt(sd[place] * sd[place] + m->credit * gap * gap);
        }
}
{% endif %}
