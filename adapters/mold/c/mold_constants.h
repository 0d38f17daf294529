/* The solver's constants and the emulator's training settings. simdouble fills them in. */
#ifndef MOLD_CONSTANTS_H
#define MOLD_CONSTANTS_H

#define TRAINED_CLOSING_SPEED {{ closing_speed }}
#define TRAINED_FINAL_THICKNESS {{ final_thickness }}

/* The index of each side of the charge among the model's inputs. */
#define INPUT_NORTH {{ position.north }}
#define INPUT_SOUTH {{ position.south }}
#define INPUT_EAST {{ position.east }}
#define INPUT_WEST {{ position.west }}

#define NODES {{ nodes }}
#define FILLS {{ fills }}

/* The block is the grid where a charge may lie. Its rows go from south to north, and each has
 * consecutive nodes from west to east, counted from 0. */
#define BLOCK_ROWS {{ block.shape[0] }}
#define BLOCK_COLUMNS {{ block.shape[1] }}
#define BLOCK_ROW_STARTS { {{ block.T[0] | join(", ") }} }

#define MIN_SETTING {{ deck.MIN_SETTING | float }}
#define MAX_SETTING {{ deck.MAX_SETTING | float }}
#define MAX_DECK_BYTES {{ deck.MAX_BYTES }}
#define MAX_INTERVALS {{ table.MAX_INTERVALS }}
#define TIME_RESOLUTION {{ table.TIME_RESOLUTION }}

#endif
