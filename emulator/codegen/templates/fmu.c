/* An FMI 2.0 co-simulation unit around a model with no state: outputs follow the inputs at once.
   Value references number the inputs first, and then the responses. */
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
} Unit;

static const double starts[MODEL_INPUTS] = { {{ starts | map("number") | join(", ") }} };

FMI const char *fmi2GetTypesPlatform(void) { return "default"; }
FMI const char *fmi2GetVersion(void) { return "2.0"; }

FMI Status fmi2Reset(Unit *unit)
{
    memcpy(unit->values, starts, sizeof starts);
    unit->current = unit->warned = 0;
    return OK;
}

FMI Unit *fmi2Instantiate(const char *name, int type, const char *guid, const char *resources,
    const Callbacks *callbacks, int visible, int logging)
{
    Unit *unit = type == 1 && guid && !strcmp(guid, {{ guid | text }}) ? calloc(1, sizeof *unit) : NULL;
    if (unit) {
        if (callbacks)
            unit->callbacks = *callbacks;
        fmi2Reset(unit);
    }
    return unit;
}

FMI void fmi2FreeInstance(Unit *unit) { free(unit); }

FMI Status fmi2SetReal(Unit *unit, const unsigned *references, size_t count, const double *values)
{
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= MODEL_INPUTS)
            return FAILED;
        unit->values[references[i]] = values[i];
        unit->current = 0;
    }
    return OK;
}

FMI Status fmi2GetReal(Unit *unit, const unsigned *references, size_t count, double *values)
{
    if (!unit->current) {
        const char *violated = model_outside(unit->values);
        if (violated && !unit->warned++ && unit->callbacks.log)
            unit->callbacks.log(unit->callbacks.environment, {{ name | text }}, {{ "FAILED" if strict else "WARNING" }}, "logStatusWarning",
                "Asked to extrapolate: the inputs break %s.", violated);
{% if strict %}
        if (violated)
            return FAILED;
{% endif %}
        model_predict(unit->values, unit->values + MODEL_INPUTS);
        unit->current = 1;
    }
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= MODEL_INPUTS + MODEL_RESPONSES)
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
FMI Status fmi2{{ function }}(Unit *unit, const unsigned *references, size_t count, void *values) { return count ? FAILED : OK; }
{% endfor %}

/* The standard requires these to exist, but modelDescription.xml declares none of them supported. */
{% for function in ["GetFMUstate", "SetFMUstate", "FreeFMUstate", "SerializedFMUstateSize", "SerializeFMUstate",
    "DeSerializeFMUstate", "GetDirectionalDerivative", "SetRealInputDerivatives", "GetRealOutputDerivatives", "CancelStep"] %}
FMI Status fmi2{{ function }}(Unit *unit) { return FAILED; }
{% endfor %}
{% for function in ["GetStatus", "GetRealStatus", "GetIntegerStatus", "GetBooleanStatus", "GetStringStatus"] %}
FMI Status fmi2{{ function }}(Unit *unit, int kind, void *value) { return DISCARD; }
{% endfor %}
