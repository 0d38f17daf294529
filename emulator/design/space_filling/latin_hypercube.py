"""Latin hypercubes."""

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Floats, one_thread
from emulator.design.arguments import as_points, check_size
from emulator.design.space_filling.shifted_lattices import best_periodic
from emulator.design.space_filling.tabu_search import separate
from emulator.space.regularity import DENSE

_MOST_PAIRS = 10**7
_MOST_LATTICE_INPUTS = 4


def lhs(runs: int, inputs: int, *, existing: ArrayLike | None = None, seed: int = 0) -> Floats:
    """One run in each slice of every input. New runs take slices that `existing` left empty."""
    check_size(runs, inputs)
    made = as_points("existing", existing, inputs)
    rng = np.random.default_rng(seed)
    return (_empty_slices(runs, made, rng) + rng.random((runs, inputs))) / (runs + len(made))


def maximin_lhs(
    runs: int, inputs: int, *, existing: ArrayLike | None = None, seed: int = 0
) -> Floats:
    """A Latin hypercube whose runs keep far from each other and from `existing`.

    Runs sit at the centres of their slices. The search is counted and not timed, so a seed gives
    one design. Beyond about 3,000 runs, or 1,000 in up to four inputs, it is the best of many
    lattices. A smaller lattice would be better separated too, but it misleads the emulator.
    """
    check_size(runs, inputs)
    made = as_points("existing", existing, inputs)
    rng = np.random.default_rng(seed)
    total = runs + len(made)
    slices, fixed = _empty_slices(runs, made, rng), made * total - 0.5
    if runs > 1 and inputs > 1:
        dense = runs > DENSE and inputs <= _MOST_LATTICE_INPUTS and not len(made)
        search = best_periodic if dense or runs * total > _MOST_PAIRS else separate
        with one_thread():
            slices = search(slices, fixed, rng)
    return (rng.permutation(slices) + 0.5) / total


def _empty_slices(runs: int, made: Floats, rng: np.random.Generator) -> Floats:
    slices = np.arange(runs + len(made))
    occupied = np.minimum(np.floor(made * len(slices)), slices[-1])
    columns = [rng.permutation(np.setdiff1d(slices, taken))[:runs] for taken in occupied.T]
    return np.column_stack(columns).astype(float)
