"""Latin hypercube designs, random and maximin."""

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Floats, one_thread
from emulator.design.arguments import as_points, check_size
from emulator.design.space_filling.shifted_lattices import best_shifted_lattice
from emulator.design.space_filling.tabu_search import tabu_search
from emulator.space.regularity import DENSE

_MAX_PAIRS = 10**7
_MAX_LATTICE_INPUTS = 4


def lhs(runs: int, inputs: int, *, existing: ArrayLike | None = None, seed: int = 0) -> Floats:
    """Make a random Latin hypercube: one run in each of `runs` equal slices of every input.

    Use it as a baseline, or for test points. Its runs may lie close together, so `maximin_lhs` is
    better for fitting an emulator.

    Parameters
    ----------
    runs : int
        The number of new points, from 1.
    inputs : int
        The number of inputs, from 1.
    existing : array_like of shape (points, inputs), optional
        Runs already made, on the unit cube. Each input is then cut into runs + points slices, and
        the new runs take slices that are still empty. Only the new runs are returned.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If `runs` or `inputs` is not a whole number from 1, or `existing` has another shape or is
        not finite.

    Examples
    --------
    >>> from emulator import design
    >>> X = design.lhs(5, 2)
    >>> sorted((5 * X[:, 0]).astype(int).tolist())
    [0, 1, 2, 3, 4]
    """
    check_size(runs, inputs)
    previous = as_points("existing", existing, inputs)
    rng = np.random.default_rng(seed)
    return (_empty_slices(runs, previous, rng) + rng.random((runs, inputs))) / (
        runs + len(previous)
    )


def maximin_lhs(
    runs: int, inputs: int, *, existing: ArrayLike | None = None, seed: int = 0
) -> Floats:
    """Make a maximin Latin hypercube: even in each input, and with no two runs close.

    This is the design to start with, at about ten runs for each input. Its runs lie at the centres
    of their slices, so none is on the region's edge; `maximin` reaches the edges.

    Parameters
    ----------
    runs : int
        The number of new points, from 1.
    inputs : int
        The number of inputs, from 1.
    existing : array_like of shape (points, inputs), optional
        Runs already made, on the unit cube. The new runs keep far from them, and take slices that
        they left empty. Only the new runs are returned.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If `runs` or `inputs` is not a whole number from 1, or `existing` has another shape or is
        not finite.

    Notes
    -----
    A tabu search raises the least distance between runs. Its steps are counted and not timed, so
    the result does not depend on the machine's speed. Beyond about 3,000 runs, or 1,000 in up to
    four inputs, the design is the best of many shifted lattices instead. A lattice would separate
    fewer runs better too, but it would mislead the emulator's cross-validation.

    Examples
    --------
    >>> import numpy as np
    >>> from emulator import design
    >>> X = design.maximin_lhs(5, 2)
    >>> np.sort(X[:, 0]).tolist()
    [0.1, 0.3, 0.5, 0.7, 0.9]

    Add five more runs between those:

    >>> design.maximin_lhs(5, 2, existing=X).shape
    (5, 2)
    """
    check_size(runs, inputs)
    previous = as_points("existing", existing, inputs)
    rng = np.random.default_rng(seed)
    total = runs + len(previous)
    slices, fixed = _empty_slices(runs, previous, rng), previous * total - 0.5
    if runs > 1 and inputs > 1:
        dense = runs > DENSE and inputs <= _MAX_LATTICE_INPUTS and not len(previous)
        search = best_shifted_lattice if dense or runs * total > _MAX_PAIRS else tabu_search
        with one_thread():
            slices = search(slices, fixed, rng)
    return (rng.permutation(slices) + 0.5) / total


def _empty_slices(runs: int, previous: Floats, rng: np.random.Generator) -> Floats:
    """For each input, draw `runs` numbers of slices that hold no previous run, in random order."""
    slices = np.arange(runs + len(previous))
    occupied = np.minimum(np.floor(previous * len(slices)), slices[-1])
    columns = [rng.permutation(np.setdiff1d(slices, taken))[:runs] for taken in occupied.T]
    return np.column_stack(columns).astype(float)
