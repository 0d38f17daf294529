/* The substitute for simdouble-mold. It reads the solver's deck, predicts five times per node
 * and writes the solver's tables. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "model.h"
#include "mold_deck.h"
#include "mold_table.h"

#if MODEL_INPUTS != 4 || MODEL_RESPONSES != NODES * FILLS
#error "The model must take t1..t4 and give five times for each node."
#endif

#define SETTING_TOLERANCE 1e-9 /* relative */
#define MIN_FILL_STEP 1e-9     /* s: the least time from the start to each fill level */

/* Refuse a deck whose setting differs from the one that the emulator was trained at. */
static void require_trained(const struct deck *deck, enum keyword setting, double trained)
{
    double given = deck->settings[setting];
    if (fabs(given - trained) > SETTING_TOLERANCE * trained)
        deck_refuse(deck, deck->lines[setting],
                    "%s is %.12g, but this substitute was trained at %.12g. "
                    "Use that value, or run the solver.",
                    keyword_names[setting], given, trained);
}

/* Turn the charged nodes into t1..t4, or refuse a charge that those cannot describe. */
static void find_sides(const struct deck *deck, double *inputs)
{
    static const int row_starts[BLOCK_ROWS] = BLOCK_ROW_STARTS;
    int north = 0, south = BLOCK_ROWS, east = 0, west = BLOCK_COLUMNS;
    for (int node = 0, row = 0; node < NODES; node++) {
        if (row + 1 < BLOCK_ROWS && node == row_starts[row + 1])
            row++;
        if (!deck->charged[node])
            continue;
        int column = node - row_starts[row];
        if (column < 0 || column >= BLOCK_COLUMNS)
            deck_refuse(deck, deck->lines[CHARGE],
                        "node %d is outside the block where this substitute was trained. "
                        "Move the charge, or run the solver.",
                        node + 1);
        north = row > north ? row : north;
        south = row < south ? row : south;
        east = column > east ? column : east;
        west = column < west ? column : west;
    }
    for (int row = south; row <= north; row++)
        for (int node = row_starts[row] + west; node <= row_starts[row] + east; node++)
            if (!deck->charged[node])
                deck_refuse(deck, deck->lines[CHARGE],
                            "the charge is not a rectangle: it lacks node %d. "
                            "Complete it, or run the solver.",
                            node + 1);
    inputs[INPUT_NORTH] = north / (BLOCK_ROWS - 1.0);
    inputs[INPUT_SOUTH] = south / (BLOCK_ROWS - 1.0);
    inputs[INPUT_EAST] = east / (BLOCK_COLUMNS - 1.0);
    inputs[INPUT_WEST] = west / (BLOCK_COLUMNS - 1.0);
}

/* Refuse a placement outside the study's ranges or region. */
static void require_inside(const struct deck *deck, const double *inputs)
{
    const char *broken = model_outside(inputs);
    if (broken)
        deck_refuse(deck, deck->lines[CHARGE],
                    "the charge at t1 = %g, t2 = %g, t3 = %g, t4 = %g breaks a rule of this "
                    "substitute's training: %s. Move the charge, or run the solver.",
                    inputs[INPUT_NORTH], inputs[INPUT_SOUTH], inputs[INPUT_EAST],
                    inputs[INPUT_WEST], broken);
}

/* Return the time at which the last node is full. */
static double find_fill_time(const struct deck *deck, const double *times)
{
    double latest = 0;
    for (int i = 0; i < MODEL_RESPONSES; i++) {
        if (!isfinite(times[i]))
            deck_refuse(deck, deck->lines[CHARGE],
                        "the model gives no finite time for this charge. Run the solver.");
        latest = times[i] > latest ? times[i] : latest;
    }
    return latest;
}

/* The start needs no prediction: the deck says which nodes are full, and the rest are empty. */
static void start_from_charge(const struct deck *deck, double *times)
{
    for (int node = 0; node < NODES; node++)
        for (int fill = 0; fill < FILLS; fill++, times++)
            *times = deck->charged[node] ? 0 : fmax(*times, fill * MIN_FILL_STEP);
}

int main(int argc, char **argv)
{
    static double times[MODEL_RESPONSES];
    double inputs[MODEL_INPUTS];
    struct deck deck;

    if (argc == 2 && !strcmp(argv[1], "--about"))
        return fputs(model_about(), stdout) < 0;
    if (argc != 3) {
        bool asked = argc == 2 && (!strcmp(argv[1], "-h") || !strcmp(argv[1], "--help"));
        fprintf(asked ? stdout : stderr,
                "usage: %s DECK OUTPUT\nPredict what simdouble-mold would write for this deck.\n",
                argc > 0 ? argv[0] : "fast");
        return asked ? 0 : 2;
    }
    deck_read(&deck, argv[1]);
    require_trained(&deck, CLOSING_SPEED, TRAINED_CLOSING_SPEED);
    require_trained(&deck, FINAL_THICKNESS, TRAINED_FINAL_THICKNESS);
    find_sides(&deck, inputs);
    require_inside(&deck, inputs);

    model_predict(inputs, times);

    double fill_time = find_fill_time(&deck, times);
    start_from_charge(&deck, times);
    double interval = deck.settings[PRINT_INTERVAL];
    if (fill_time > MAX_INTERVALS * interval)
        deck_refuse(&deck, deck.lines[PRINT_INTERVAL],
                    "the mold fills in %g s, more than %d print intervals. Raise PRINT_INTERVAL.",
                    fill_time, MAX_INTERVALS);
    if (!tables_write(argv[2], times, fill_time, interval)) {
        fprintf(stderr, "%s: cannot be written: %s.\n", argv[2], strerror(errno));
        return 1;
    }
    return 0;
}
