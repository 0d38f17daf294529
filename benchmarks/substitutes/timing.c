/* Prints the seconds for one prediction, and for reading argv[1] bytes of memory once. */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "model.h"

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int argc, char **argv)
{
    static double mean[MODEL_RESPONSES];
    double inputs[MODEL_INPUTS], start = now();
    size_t size = strtoul(argv[argc - 1], NULL, 10), count = 0;
    for (; now() - start < 0.2; count += 100)
        for (int i = 0; i < 100; i++) {
            for (int j = 0; j < MODEL_INPUTS; j++)
                inputs[j] = (i * (j + 3) % 97) / 97.0;
            model_predict(inputs, mean);
        }
    printf("%g ", (now() - start) / count);
    char *volatile bytes = memset(malloc(size), 1, size);
    for (start = now(), count = 0; now() - start < 0.1; count += 100)
        for (int i = 0; i < 100; i++)
            if (memchr(bytes, 0, size))
                return 1;
    printf("%g\n", (now() - start) / count);
    return 0;
}
