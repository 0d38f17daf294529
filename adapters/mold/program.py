"""The solver as a program: `simdouble-mold DECK OUTPUT`."""

import sys
from collections.abc import Sequence

import numpy as np

from adapters.mold.deck import DeckError, read_deck
from adapters.mold.flow import Molding
from adapters.mold.hood import NODES, hood_mesh
from adapters.mold.table import MAX_INTERVALS, print_times, write_tables

_USAGE = """usage: simdouble-mold DECK OUTPUT
Simulate the compression molding of a hood, and write each node's fill fraction over time."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return 0, or 2 for bad input, or 1 if writing the output fails."""
    match sys.argv[1:] if arguments is None else arguments:
        case ["-h" | "--help"]:
            print(_USAGE)
            return 0
        case [deck_path, output_path]:
            try:
                solve(deck_path, output_path)
            except DeckError as error:
                return _fail(2, str(error))
            except OSError as error:
                return _fail(1, f"{output_path}: cannot be written: {error.strerror}.")
            return 0
        case _:
            return _fail(2, _USAGE)


def solve(deck_path: str, output_path: str) -> None:
    """Simulate the molding that a deck describes, and write the output tables."""
    deck = read_deck(deck_path, NODES)
    charge = np.array(deck.charge) - 1
    molding = Molding(hood_mesh(), charge, deck.closing_speed, deck.final_thickness)
    if molding.fill_time > MAX_INTERVALS * deck.print_interval:
        raise DeckError(
            f"{deck_path}:{deck.lines['PRINT_INTERVAL']}: the mold fills in "
            f"{molding.fill_time:g} s, more than {MAX_INTERVALS} print intervals. "
            "Raise PRINT_INTERVAL."
        )
    times = print_times(molding.fill_time, deck.print_interval)
    write_tables(output_path, times, molding.fractions_at(times))


def _fail(code: int, message: str) -> int:
    print(message, file=sys.stderr)
    return code
