{% if space.conditions %}
/* Comparisons allow for rounding error, as they do in the study file. */
#define equal(a, b) (fabs((a) - (b)) <= {{ tolerance | number }} * fmin(fabs(a), fabs(b)))
#define at_most(a, b) ((a) <= (b) || equal(a, b))
#define below(a, b) ((a) < (b) && !equal(a, b))

{% endif %}
enum { VALUES = {{ variables | length }} };

void {{ name }}_derive(const double *inputs, double *v)
{
    for (size_t j = 0; j < {{ space.inputs | length }}; j++)
        v[j] = inputs[j];
{% for key, formula in space.formulas.items() %}
    {{ variables[key] }} = {{ formula.tree | expression(variables) }};
{% endfor %}
}

/* Maps inputs to a site: the scaled coordinates in which correlation is measured. */
static void to_site(const double *inputs, double *site)
{
    double v[VALUES];
    {{ name }}_derive(inputs, v);
{% for predictor in predictors %}
{% set value = variables[predictor.source] %}
{% if predictor.category is not none %}
    site[{{ loop.index0 }}] = {{ value }} == {{ predictor.category }};
{% else %}
    site[{{ loop.index0 }}] = ({{ "log" if predictor.log else "" }}({{ value }}) - {{ predictor.origin | number }}) / {{ predictor.span | number }};
{% endif %}
{% endfor %}
}
{% if validity.zones %}

/* The zones in which runs failed, or none was made. Each lies beyond a few cuts, and a cut weighs
   the predictors, their squares and 1. */
{% for zone in validity.zones %}
{{ zone.cuts | array("zone_%d" % loop.index0) }}
{% endfor %}

/* From 0, surely outside a zone, to 1, surely inside. */
static double membership(const double *site, const double *cut, size_t cuts)
{
    double product = 1;
    for (; cuts--; cut += 2 * PREDICTORS + 1) {
        double sum = cut[2 * PREDICTORS];
        for (size_t j = 0; j < PREDICTORS; j++)
            sum += site[j] * (cut[j] + cut[PREDICTORS + j] * site[j]);
        product *= fmin(fmax(sum, 0), 1);
    }
    return product;
}
{% endif %}

const char *{{ name }}_outside(const double *inputs)
{
    double v[VALUES];
    {{ name }}_derive(inputs, v);
{% for input in space.inputs %}
{% set value = variables[input.name] %}
    if (!({{ value }} >= {{ limits[loop.index0][0] | number }} && {{ value }} <= {{ limits[loop.index0][1] | number }}))
        return {{ "%g <= %s <= %g" | format(input.low, input.name, input.high) | text }};
{% endfor %}
{% for condition in space.conditions %}
    if (!{{ condition.tree | expression(variables) }})
        return {{ condition.text | text }};
{% endfor %}
{% if validity.zones %}
    double site[PREDICTORS];
    to_site(inputs, site);
{% endif %}
{% for zone in validity.zones %}
    if (membership(site, zone_{{ loop.index0 }}, {{ zone.cuts | length }}) > {{ inside }})
        return {{ zone.rule | text }};
{% endfor %}
    return NULL;
}

double {{ name }}_chance_of_success(const double *inputs)
{
    double site[PREDICTORS], chance = {{ validity.success | number }};
    to_site(inputs, site);
{% for zone in validity.failures %}
    chance = fmin(chance, {{ validity.success | number }} + {{ (zone.success - validity.success) | number }} * membership(site, zone_{{ loop.index0 }}, {{ zone.cuts | length }}));
{% endfor %}
    return chance;
}
