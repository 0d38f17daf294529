/* The writer of the solver's output file. */
#include "mold_table.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "mold_constants.h"

#define EMPTY_ROW "       0.00000\n"

enum {
    ROW_BYTES = sizeof EMPTY_ROW - 1,
    NODE_END = 5,
    UNITS_COLUMN = 7,
    DECIMALS = 5,
    FULL = 100000 /* in units of the last decimal */
};

/* One table's rows and the empty line after them. Few rows change from one table to the next, so
 * the text is kept and only those are rewritten. */
static char rows[NODES * ROW_BYTES + 1];
static long printed[NODES];

static void clear_rows(void)
{
    for (int node = 0; node < NODES; node++) {
        char *row = rows + node * ROW_BYTES;
        memcpy(row, EMPTY_ROW, ROW_BYTES);
        for (int number = node + 1, column = NODE_END; number > 0; number /= 10)
            row[--column] = (char)('0' + number % 10);
        printed[node] = 0;
    }
    rows[sizeof rows - 1] = '\n';
}

static void set_row(int node, long fraction)
{
    char *units = rows + node * ROW_BYTES + UNITS_COLUMN;
    printed[node] = fraction;
    for (int place = DECIMALS; place > 0; place--, fraction /= 10)
        units[1 + place] = (char)('0' + fraction % 10);
    *units = (char)('0' + fraction);
}

/* Linear interpolation between a node's times (Mitchell and Morris 1992, section 3.4). */
static double fraction_at(const double *times, double time)
{
    int passed = 0;
    if (time >= times[FILLS - 1])
        return 1;
    if (time <= times[0])
        return 0;
    while (time >= times[passed + 1])
        passed++;
    return (passed + (time - times[passed]) / (times[passed + 1] - times[passed])) / (FILLS - 1);
}

static bool write_table(FILE *file, const double *times, double time)
{
    for (int node = 0; node < NODES; node++) {
        long fraction = (long)(fraction_at(times + node * FILLS, time) * FULL + 0.5);
        if (fraction != printed[node])
            set_row(node, fraction);
    }
    return fprintf(file, "Time = %.5f\nCharge Information\nNode (Cell) Number  Fraction Filled\n",
                   time) > 0 &&
           fwrite(rows, sizeof rows, 1, file) == 1;
}

bool tables_write(const char *path, const double *times, double fill_time, double interval)
{
    /* This size needs few system calls, and still touches few new pages of memory. */
    static char buffer[1 << 16];
    FILE *file = fopen(path, "wb");
    if (!file)
        return false;
    setvbuf(file, buffer, _IOFBF, sizeof buffer);

    clear_rows();
    bool written = write_table(file, times, 0);
    for (int count = 1; written && count * interval < fill_time - TIME_RESOLUTION; count++)
        written = write_table(file, times, count * interval);
    if (written && write_table(file, times, fill_time > TIME_RESOLUTION ? fill_time : TIME_RESOLUTION))
        return fclose(file) == 0;

    int cause = errno;
    fclose(file);
    errno = cause;
    return false;
}
