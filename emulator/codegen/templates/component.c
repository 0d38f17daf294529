{# The data and the code for some numbers, named by `o`: an output, or a part of an aligned one. #}

{{ scaling.origin | array("origin_" ~ o) }}
{{ scaling.span | array("span_" ~ o) }}
{% for group in groups %}
{% set g = "%s_%d" % (o, loop.index0) %}
{{ group.indices | array("indices_" ~ g) }}
{% if group.low_rank %}
{{ group.low_rank.basis | array("basis_" ~ g) }}
{% if with_sd %}
{{ group.low_rank.variance | array("variance_" ~ g) }}
{{ group.low_rank.lost | array("lost_" ~ g) }}
{% endif %}
{% endif %}
static const struct group group_{{ g }} = { {{ group.indices | length }}, indices_{{ g }}, {{ "basis_" ~ g if group.low_rank else "NULL" }} };
{% for member in group.members %}
{% if with_sd or member.mean_weight %}
{% set m = "%s_%d" % (g, loop.index0) %}
{% set kriging = member.kriging %}
{% set own = mean_arrays(member) %}
{% for key, values in own.items() %}
{{ values | array(key ~ "_" ~ m) }}
{% endfor %}
static const struct member member_{{ m }} = {
    {{ member.family }}, {{ own.sites | length }}, {{ kriging.sites | length }}, {{ padded(kriging.sites | length) }}, {{ member.effect_sd.shape[1] }}, {{ kriging.terms | length }}, {{ kriging.weights.shape[1] }},
    {{ member.mean_weight | number }}, {{ member.variance_weight | number }}, {{ kriging.bend | number }},
    {% for key in own %}{{ key }}_{{ m }}, {% endfor %}

};
{% if with_sd %}
{% set variance_data = sd_arrays(member) %}
{% for key, values in variance_data.items() %}
{{ values | array(key ~ "_" ~ m) }}
{% endfor %}
static const struct variance_data variance_data_{{ m }} = {
    {{ member.prior_variance | number }}, {{ variance_data.untrend | length }}, {{ variance_data.gap_sizes | length }},
    {% for key in ["lower", "directions", "untrend", "effects", "effect_sd", "variance", "gap_covariances", "pattern", "gap_sizes", "gap_rows"] %}{{ key }}_{{ m }}, {% endfor %}

};
{% endif %}
{% endif %}
{% endfor %}
{% endfor %}

static void evaluate_{{ o }}(const double *site, double *restrict mean, double *restrict sd)
{
{% if assembled %}
    assemble_{{ o }}(site, mean, sd);
    for (size_t k = 0; sd && k < {{ scaling.span.size }}; k++)
        sd[k] *= span_{{ o }}[k];
{% else %}
    memset(mean, 0, {{ scaling.span.size }} * sizeof *mean);
{% for group in groups %}
{% set g = "%s_%d" % (o, loop.index0) %}
{% for member in group.members %}
{% if member.mean_weight %}
    add_mean(&group_{{ g }}, &member_{{ g }}_{{ loop.index0 }}, site, mean);
{% endif %}
{% endfor %}
{% endfor %}
{% if with_sd %}
    if (sd) {
        memset(sd, 0, {{ scaling.span.size }} * sizeof *sd);
{% for group in groups %}
{% set g = "%s_%d" % (o, loop.index0) %}
{% for member in group.members %}
        add_sd(&group_{{ g }}, &member_{{ g }}_{{ loop.index0 }}, &variance_data_{{ g }}_{{ loop.index0 }}, site, sd);
{% endfor %}
{% for member in group.members if group.members | length > 1 %}
        add_disagreement(&group_{{ g }}, &member_{{ g }}_{{ loop.index0 }}, site, mean, sd);
{% endfor %}
        for (size_t k = 0; k < group_{{ g }}.count; k++) {
            double *own = sd + indices_{{ g }}[k];
{% if group.low_rank %}
            *own = sqrt(*own * *own * variance_{{ g }}[k] + lost_{{ g }}[k]);
{% endif %}
            *own *= {{ group.sd_factor | number }} * span_{{ o }}[indices_{{ g }}[k]];
        }
{% endfor %}
    }
{% endif %}
{% endif %}
    for (size_t k = 0; k < {{ scaling.span.size }}; k++) {
        mean[k] = origin_{{ o }}[k] + span_{{ o }}[k] * mean[k];
{% if scaling.unknown.any() %}
        if (sd && isnan(mean[k]))
            sd[k] = NAN;
{% endif %}
{% if scaling.log %}
        if (span_{{ o }}[k] > 0)
            mean[k] = exp(fmin(mean[k], 700));
        if (sd)
            sd[k] *= mean[k];
{% endif %}
    }
    (void)site, (void)sd;
}
