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
    return NULL;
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
