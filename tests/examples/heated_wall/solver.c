/* A stand-in simulator: a wall warming towards a steady temperature. */
#include <math.h>
#include <stdio.h>

int main(int count, char **arguments)
{
    double k, load, step, temperature = 0;
    int layers;
    FILE *deck = count == 2 ? fopen(arguments[1], "r") : NULL;
    if (!deck || fscanf(deck, " k = %lf load = %lf layers = %d step = %lf", &k, &load, &layers, &step) != 4)
        return 2;
    FILE *history = fopen("history.csv", "w"), *log = fopen("solver.log", "w");
    fputs("time,T\n", history);
    for (int i = 0; i <= 10; i++) {
        temperature = load * layers * (1 - exp(-k * i / 10));
        fprintf(history, "%.1f,%.8e\n", i / 10.0, temperature);
    }
    fprintf(log, "PEAK = %.8e\n", temperature);
    return fclose(history) | fclose(log);
}
