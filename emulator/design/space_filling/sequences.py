"""Independent random points, and SciPy's low-discrepancy (quasi-Monte Carlo) sequences.

`scipy.stats` is slow to import, so it is loaded only by the designs that need it.
"""

from itertools import count

import numpy as np

from emulator.arrays import Floats
from emulator.checks import check_flag, require_size
from emulator.design.arguments import check_size


def random(runs: int, inputs: int, *, seed: int = 0) -> Floats:
    """Draw independent points, uniformly from the unit cube.

    Use it as a baseline, or for test points. It leaves clusters and gaps, so it is a poor design
    for fitting an emulator.

    Parameters
    ----------
    runs : int
        The number of points, from 1.
    inputs : int
        The number of inputs, from 1.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If `runs` or `inputs` is not a whole number from 1.
    """
    check_size(runs, inputs)
    return np.random.default_rng(seed).random((runs, inputs))


def sobol(runs: int, inputs: int, *, scramble: bool = True, seed: int = 0) -> Floats:
    """Take the first 2^m points of the Sobol low-discrepancy sequence.

    Use it for many quick runs, or for averages. For a few costly runs, `maximin_lhs` is spread
    better.

    Parameters
    ----------
    runs : int
        The number of points. It must be a power of 2, since other sizes lose the sequence's
        balance.
    inputs : int
        The number of inputs, from 1.
    scramble : bool, default True
        Whether to randomize the sequence. If not, it starts at the origin and `seed` has no effect.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If `runs` is not a power of 2. The message gives the nearest numbers of runs that are
        possible.

    Examples
    --------
    >>> from emulator import design
    >>> design.sobol(4, 2, scramble=False).tolist()
    [[0.0, 0.0], [0.5, 0.5], [0.75, 0.25], [0.25, 0.75]]
    """
    from scipy.stats import qmc

    check_size(runs, inputs)
    check_flag("scramble", scramble)
    power = require_size(runs, (2**m for m in count()), "sobol needs a power of 2 runs")
    return qmc.Sobol(inputs, scramble=scramble, rng=seed).random_base2(power)


def halton(runs: int, inputs: int, *, scramble: bool = True, seed: int = 0) -> Floats:
    """Take the first points of the Halton low-discrepancy sequence.

    Use it for many quick runs, or for averages, when their number is not a power of 2. In many
    inputs it is less even than `sobol`.

    Parameters
    ----------
    runs : int
        The number of points, from 1.
    inputs : int
        The number of inputs, from 1.
    scramble : bool, default True
        Whether to randomize the sequence. If not, it starts at the origin and `seed` has no effect.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If `runs` or `inputs` is not a whole number from 1.

    Notes
    -----
    Input j follows the van der Corput sequence whose base is the jth prime.
    """
    from scipy.stats import qmc

    check_size(runs, inputs)
    check_flag("scramble", scramble)
    return qmc.Halton(inputs, scramble=scramble, rng=seed).random(runs)
