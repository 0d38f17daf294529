{# Puts one aligned output together from its parts, as emulator/alignment/surface.py does. #}
{% set aligned = output.aligned %}
{% set assembly = aligned.assembly %}
{% set layout = assembly.layout %}
{% set knots, shape = output.components.knots.scaling.span.size, output.components.shape.scaling.span.size %}
{% if assembly.fractions %}
{{ layout.responses | array("responses_%d" % o) }}
{% for fractions in assembly.fractions %}
{{ fractions | array("fractions_%d_%d" % (o, loop.index0)) }}
{{ (layout.places if layout.nodes is none else layout.node_places)[loop.index0] | array("places_%d_%d" % (o, loop.index0)) }}
{% endfor %}
static const struct field field_{{ o }} = {
    {{ assembly.fractions | length }}, {{ layout.responses | length }}, {{ assembly.warps }}, {{ layout.responses.shape[1] }}, {{ shape // layout.responses | length }}, {{ (layout.nodes is not none) | int }}, {{ assembly.knot_origin | number }}, responses_{{ o }},
    {
{% for fractions in assembly.fractions %}
        { {{ assembly.knot_counts[loop.index0] }}, {{ fractions | length }}, {{ layout.places[loop.index0] | length }}, fractions_{{ o }}_{{ loop.index0 }}, places_{{ o }}_{{ loop.index0 }} },
{% endfor %}
    }
};

{% endif %}
static void assemble_{{ o }}(const double *site, double *restrict mean, double *restrict sd)
{
    double level, size, level_sd = 0, size_sd = 0;
    evaluate_{{ o }}_level(site, &level, sd ? &level_sd : NULL);
    evaluate_{{ o }}_size(site, &size, sd ? &size_sd : NULL);
{% if assembly.fractions %}
    double knots[{{ knots * (1 + with_sd) }}], shape[{{ shape * (1 + with_sd) }}];
    evaluate_{{ o }}_knots(site, knots, {{ "sd ? knots + %d : NULL" % knots if with_sd else "NULL" }});
    evaluate_{{ o }}_shape(site, shape, {{ "sd ? shape + %d : NULL" % shape if with_sd else "NULL" }});
    evaluate_{{ o }}_residual(site, mean, sd);
    add_field(&field_{{ o }}, knots, level, size, shape, mean);
{% if with_sd %}
    struct parts parts = { knots, knots + {{ knots }}, shape, shape + {{ shape }}, level_sd, size, size_sd, {{ aligned.knot_scaling | number }}, {{ aligned.scaling | number }}, {{ aligned.floor | number }} };
    if (sd)
        add_field_sd(&field_{{ o }}, &parts, sd);
{% endif %}
{% else %}
    evaluate_{{ o }}_shape(site, mean, sd);
    for (size_t k = 0; sd && k < {{ shape }}; k++) {
        double by_size = size_sd * mean[k], by_shape = size * sd[k];
        double variance = level_sd * level_sd + by_size * by_size + by_shape * by_shape;
        sd[k] = sqrt({{ (aligned.scaling ** 2) | number }} * variance + {{ aligned.floor | number }});
    }
    for (size_t k = 0; k < {{ shape }}; k++)
        mean[k] = level + size * mean[k];
{% endif %}
}
