/* For each point on standard input, prints the rule it breaks (or "inside"), then means and sds. */
#include "model.h"

#include <stdio.h>

int main(void)
{
    static double inputs[MODEL_INPUTS], responses[2 * MODEL_RESPONSES];
    for (;;) {
        for (int j = 0; j < MODEL_INPUTS; j++)
            if (scanf("%lf", inputs + j) != 1)
                return 0;
        puts(model_outside(inputs) ? model_outside(inputs) : "inside");
        model_predict_batch(1, inputs, responses, responses + MODEL_RESPONSES);
        model_predict(inputs, responses);
        for (int k = 0; k < 2 * MODEL_RESPONSES; k++)
            printf("%.17g ", responses[k]);
        puts("");
    }
}
