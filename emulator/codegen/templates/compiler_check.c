/* Built once before any run, to learn early that the compiler and its libraries work. */
#include <math.h>
#include <stdio.h>

int main(int count, char **arguments)
{
    return printf("%s %g\n", arguments[0], exp(count)) < 0;
}
