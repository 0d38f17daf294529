/* A model for tests: it gives one real run's times, and only at that run's inputs. */
#include <stddef.h>
#include <string.h>

#include "model.h"
#include "replayed.h"

void model_predict(const double *inputs, double *responses)
{
    (void)inputs;
    memcpy(responses, replayed_times, sizeof replayed_times);
}

const char *model_outside(const double *inputs)
{
    for (int i = 0; i < MODEL_INPUTS; i++)
        if (inputs[i] != replayed_inputs[i])
            return "only the replayed run";
    return NULL;
}

const char *model_about(void) { return "A replayed run.\n"; }
