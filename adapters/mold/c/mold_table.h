/* The solver's output file: the same bytes as table.py. */
#ifndef MOLD_TABLE_H
#define MOLD_TABLE_H

#include <stdbool.h>

/* Write a table at zero, at each multiple of `interval` and at `fill_time`.
 * `times` holds FILLS ordered times for each node. On failure, return false with errno set. */
bool tables_write(const char *path, const double *times, double fill_time, double interval);

#endif
