/* An FMI 2.0 co-simulation unit around a model with no state: outputs follow the inputs at once.
   Value references number the inputs first, and then the responses. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

#ifdef _WIN32
#define FMI __declspec(dllexport)
#else
#define FMI __attribute__((visibility("default")))
#endif
#pragma GCC diagnostic ignored "-Wunused-parameter"

typedef enum { OK, WARNING, DISCARD, FAILED } Status;
typedef struct {
    void (*log)(void *, const char *, Status, const char *, const char *, ...);
    void *(*allocate)(size_t, size_t);
    void (*release)(void *);
    void (*step_finished)(void *, Status);
    void *environment;
} Callbacks;
typedef struct {
    double values[MODEL_INPUTS + MODEL_RESPONSES];
    int current, warned;
    Callbacks callbacks;
    char name[];
} Unit;

static const double starts[MODEL_INPUTS] = { {{ starts | map("number") | join(", ") }} };

/* Gives the importer a message, in which `format` has at most one %s, and returns the status. */
static Status report(const Callbacks *callbacks, const char *name, Status status, const char *format, const char *detail)
{
    char escaped[1000];
    size_t length = 0;
    for (; *detail && length + 2 < sizeof escaped; detail++) {
        escaped[length++] = *detail;
        if (*detail == '#') /* Alone, it starts a reference to a variable. */
            escaped[length++] = '#';
    }
    escaped[length] = 0;
    if (callbacks && callbacks->log)
        callbacks->log(callbacks->environment, name, status, status == WARNING ? "logStatusWarning" : "logStatusError", format, escaped);
    return status;
}

static Status fail(const Unit *unit, const char *format, const char *detail)
{
    return unit ? report(&unit->callbacks, unit->name, FAILED, format, detail) : FAILED;
}

/* No function here calls an exported one: the loader may bind that call to another FMU's. */
static Status reset(Unit *unit)
{
    memcpy(unit->values, starts, sizeof starts);
    unit->current = unit->warned = 0;
    return OK;
}

static Status predict(Unit *unit)
{
    const double *inputs = unit->values;
    const char *violated = model_outside(inputs);
{% for input in space.inputs %}
{% set value = "inputs[%d]" | format(loop.index0) %}
{% if input.categories %}
    if (!({{ value }} >= 0 && {{ value }} <= {{ input.high }} && {{ value }} == floor({{ value }})))
        return fail(unit, "%s must be a level's position: a whole number from 0 to {{ input.high }}.", {{ input.name | text }});
{% else %}
    if (!isfinite({{ value }}))
        return fail(unit, "%s must be a finite number.", {{ input.name | text }});
{% endif %}
{% endfor %}
{% if strict %}
    if (violated)
        return fail(unit, "Asked to extrapolate: the inputs break %s.", violated);
{% endif %}
    model_predict(inputs, unit->values + MODEL_INPUTS);
    size_t defined = 0;
    for (size_t k = 0; k < MODEL_RESPONSES; k++)
        defined += isfinite(unit->values[MODEL_INPUTS + k]) != 0;
    if (violated && !defined)
        return fail(unit, "The model is not defined here: the inputs break %s.", violated);
    if (violated && !unit->warned) {
        report(&unit->callbacks, unit->name, WARNING, "Asked to extrapolate: the inputs break %s.", violated);
        unit->warned = 1;
    }
    unit->current = 1;
    return OK;
}

FMI const char *fmi2GetTypesPlatform(void) { return "default"; }
FMI const char *fmi2GetVersion(void) { return "2.0"; }
FMI Status fmi2Reset(Unit *unit) { return unit ? reset(unit) : FAILED; }

FMI Unit *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources,
    const Callbacks *callbacks, int visible, int logging)
{
    name = name ? name : {{ name | text }};
    const char *fault = type != 1 ? "it is only for co-simulation"
        : !guid || strcmp(guid, {{ guid | text }}) ? "the GUID is not that of its modelDescription.xml"
        : NULL;
    Unit *unit = fault ? NULL : calloc(1, sizeof *unit + strlen(name) + 1);
    if (!unit) {
        report(callbacks, name, FAILED, "The FMU cannot be instantiated: %s.", fault ? fault : "there is not enough memory");
        return NULL;
    }
    strcpy(unit->name, name);
    if (callbacks)
        unit->callbacks = *callbacks;
    reset(unit);
    return unit;
}

FMI void fmi2FreeInstance(Unit *unit) { free(unit); }

FMI Status fmi2SetReal(Unit *unit, const unsigned *references, size_t count, const double *values)
{
    for (size_t i = 0; i < count; i++) {
        if (!unit || references[i] >= MODEL_INPUTS)
            return fail(unit, "%s was given a value reference that is no input's.", "fmi2SetReal");
        unit->values[references[i]] = values[i];
        unit->current = 0;
    }
    return OK;
}

FMI Status fmi2GetReal(Unit *unit, const unsigned *references, size_t count, double *values)
{
    for (size_t i = 0; i < count; i++) {
{% if with_chance %}
        /* It follows the responses, and even a strict unit gives it anywhere. */
        if (unit && references[i] == MODEL_INPUTS + MODEL_RESPONSES) {
            values[i] = model_chance_of_success(unit->values);
            continue;
        }
{% endif %}
        if (!unit || references[i] >= MODEL_INPUTS + MODEL_RESPONSES)
            return fail(unit, "%s was given an unknown value reference.", "fmi2GetReal");
        if (references[i] >= MODEL_INPUTS && !unit->current && predict(unit) != OK)
            return FAILED;
        values[i] = unit->values[references[i]];
    }
    return OK;
}

/* With no state, these have nothing to do. */
{% for function, parameters in {
    "SetDebugLogging": ", int on, size_t count, const char *const *categories",
    "SetupExperiment": ", int has_tolerance, double tolerance, double start, int has_stop, double stop",
    "EnterInitializationMode": "", "ExitInitializationMode": "", "Terminate": "",
    "DoStep": ", double time, double step, int final",
}.items() %}
FMI Status fmi2{{ function }}(Unit *unit{{ parameters }}) { return OK; }
{% endfor %}

/* Every variable has the type Real, so there are none of these types. */
{% for function in ["GetInteger", "SetInteger", "GetBoolean", "SetBoolean", "GetString", "SetString"] %}
FMI Status fmi2{{ function }}(Unit *unit, const unsigned *references, size_t count, void *values)
{
    return count ? fail(unit, "%s was called, but every variable is a Real.", "fmi2{{ function }}") : OK;
}
{% endfor %}

/* The standard requires these to exist, but modelDescription.xml declares none of them supported. */
{% for function in ["GetFMUstate", "SetFMUstate", "FreeFMUstate", "SerializedFMUstateSize", "SerializeFMUstate",
    "DeSerializeFMUstate", "GetDirectionalDerivative", "SetRealInputDerivatives", "GetRealOutputDerivatives", "CancelStep"] %}
FMI Status fmi2{{ function }}(Unit *unit) { return fail(unit, "%s is not supported.", "fmi2{{ function }}"); }
{% endfor %}
{% for function in ["GetStatus", "GetRealStatus", "GetIntegerStatus", "GetBooleanStatus", "GetStringStatus"] %}
FMI Status fmi2{{ function }}(Unit *unit, int kind, void *value) { return DISCARD; }
{% endfor %}
