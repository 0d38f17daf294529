/* The solver's input file: the same language and messages as deck.py. */
#ifndef MOLD_DECK_H
#define MOLD_DECK_H

#include <stdbool.h>

#include "mold_constants.h"

enum keyword { CLOSING_SPEED, FINAL_THICKNESS, PRINT_INTERVAL, CHARGE, END, KEYWORDS };
enum { SETTINGS = CHARGE };

extern const char *const keyword_names[KEYWORDS];

struct deck {
    const char *path;
    double settings[SETTINGS];
    bool charged[NODES];
    int lines[KEYWORDS]; /* the first line of each keyword, or 0 */
};

/* Read a deck. If it is invalid, print the reason and exit with 2. */
void deck_read(struct deck *deck, const char *path);

/* Print "path:line: message" and exit with 2. Line 0 means the whole file. */
#ifdef __GNUC__
__attribute__((noreturn, format(printf, 3, 4)))
#endif
void deck_refuse(const struct deck *deck, int line, const char *format, ...);

#endif
