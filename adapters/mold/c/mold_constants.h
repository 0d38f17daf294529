/* What the substitute knows of the solver and of its own training. Filled in by simdouble. */
#ifndef MOLD_CONSTANTS_H
#define MOLD_CONSTANTS_H

#define TRAINED_CLOSING_SPEED {{ closing_speed }}
#define TRAINED_FINAL_THICKNESS {{ final_thickness }}

/* Where each side of the charge stands among the model's inputs. */
#define INPUT_NORTH {{ position.north }}
#define INPUT_SOUTH {{ position.south }}
#define INPUT_EAST {{ position.east }}
#define INPUT_WEST {{ position.west }}

#define NODES {{ nodes }}
#define FILLS {{ fills }}

/* The block, south to north. Each row is a run of nodes, west to east, counted from 0. */
#define BLOCK_ROWS {{ block.shape[0] }}
#define BLOCK_COLUMNS {{ block.shape[1] }}
#define BLOCK_ROW_STARTS { {{ block.T[0] | join(", ") }} }

#define LEAST_SETTING {{ deck.LEAST_SETTING | float }}
#define GREATEST_SETTING {{ deck.GREATEST_SETTING | float }}
#define MOST_DECK_BYTES {{ deck.MOST_BYTES }}
#define MOST_INTERVALS {{ table.MOST_INTERVALS }}
#define TICK {{ table.TICK }}

#endif
