/* What a member's standard deviation needs. `lower` is the Cholesky factor of the runs' covariance,
   packed by rows. A gap is a set of runs at which some responses are missing. */
struct variance_data {
    double prior_variance;
    size_t unknown_terms, gap_count;
    const double *lower, *directions, *untrend, *effects, *effect_sd, *variance, *gap_covariances;
    const unsigned *pattern, *gap_sizes, *gap_rows;
};

/* The posterior variance over sigma^2: equation 2.5 of Mitchell and Morris (1992), plus the variance
   from estimating the trend. If any response has missing runs, `coefficients` receives each run's
   coefficient in the prediction. */
static double posterior_variance(const struct member *m, const struct variance_data *d, const double *site, double *coefficients)
{
    double features[MOST_FEATURES], unknown[MOST_FEATURES], variance = d->prior_variance;
    size_t polynomials = m->degree * PREDICTORS, n = m->runs;
    compute_features(m, site, features);
    const double *effect = features + m->padded, *terms = effect + polynomials, *row = d->lower;
    for (size_t k = 0; k < polynomials; k++)
        variance += effect[k] * d->effect_sd[k] * effect[k] * d->effect_sd[k];
    for (size_t i = 0; i < n; row += ++i) {
        double covariance = features[i] + dot(polynomials, effect, d->effects + i * polynomials);
        coefficients[i] = (covariance - dot(i, row, coefficients)) / row[i];
    }
    variance -= dot(n, coefficients, coefficients);
    for (size_t t = 0; t < d->unknown_terms; t++) {
        unknown[t] = dot(m->term_count, d->untrend + t * m->term_count, terms) - dot(n, d->directions + t * n, coefficients);
        variance += unknown[t] * unknown[t];
    }
    for (size_t t = 0; d->gap_count && t < d->unknown_terms; t++)
        for (size_t i = 0; i < n; i++)
            coefficients[i] += d->directions[t * n + i] * unknown[t];
    for (size_t i = d->gap_count ? n : 0; i-- > 0;) {
        row -= i + 1;
        coefficients[i] /= row[i];
        for (size_t k = 0; k < i; k++)
            coefficients[k] -= row[k] * coefficients[i];
    }
    return fmax(variance, {{ jitter | number }});
}

/* The variance added by a response's missing runs. `pattern` numbers its gap from 1; 0 is none. */
static double missing_run_variance(const struct variance_data *d, unsigned pattern, const double *coefficients)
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
            sum += coefficients[rows[a]] * covariance[a * *size + b] * coefficients[rows[b]];
    return fmax(sum, 0);
}

/* Adds a member's weighted standard deviation to `sd`. */
static void add_sd(const struct group *g, const struct member *m, const struct variance_data *d, const double *site, double *sd)
{
    double coefficients[MOST_RUNS], variance = posterior_variance(m, d, site, coefficients);
    for (size_t k = 0; k < g->count; k++) {
        double lost = d->gap_count ? missing_run_variance(d, d->pattern[k], coefficients) : 0;
        double own = sqrt((variance + lost) * d->variance[g->basis ? 0 : k]), latent;
        if (m->bend) {
            struct factors f;
            compute_factors(g, m, site, &f);
            block_mean(g, m, &f, 0, &latent);
            own = (warp_output(m, latent + own) - warp_output(m, latent - own)) / 2;
        }
        sd[g->indices[k]] += m->variance_weight * own;
    }
}
{% if has_ensemble %}

/* Widens `sd` by how far a member's mean lies from the ensemble's. */
static void add_disagreement(const struct group *g, const struct member *m, const double *site, const double *mean, double *sd)
{
    struct factors f;
    double sums[BLOCK];
    compute_factors(g, m, site, &f);
    for (size_t first = 0; first < g->count; first += BLOCK)
        for (size_t k = 0, count = block_mean(g, m, &f, first, sums); k < count; k++) {
            size_t place = g->indices[first + k];
            double difference = warp_output(m, sums[k]) - mean[place];
            sd[place] = sqrt(sd[place] * sd[place] + m->variance_weight * difference * difference);
        }
}
{% endif %}
