/* A minimal simulator, which reads three numbers from in.txt and writes a hundred rows to out.csv.
   Given a parameters file and a results file, it is a Dakota driver as well. */
#include <math.h>
#include <stdio.h>

int main(int count, char **arguments)
{
    double a, b, c;
    int driver = count == 3;
    FILE *in = fopen(driver ? arguments[1] : "in.txt", "r"), *out = fopen("out.csv", "w");
    FILE *results = driver ? fopen(arguments[2], "w") : NULL;
    if (!in || !out)
        return 1;
    if (fscanf(in, driver ? "%*d %*s %lf %*s %lf %*s %lf" : "%lf %lf %lf", &a, &b, &c) != 3)
        return 2;
    fputs("t,y\n", out);
    for (int i = 0; i < 100; i++) {
        double t = i * 0.01, y = a * exp(-b * t) + c;
        fprintf(out, "%.17g,%.17g\n", t, y);
        if (results)
            fprintf(results, "%.17g\n", y);
    }
    return fclose(out) | (results ? fclose(results) : 0);
}
