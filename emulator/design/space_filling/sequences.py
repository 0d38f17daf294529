"""Independent points, and SciPy's scrambled sequences.

`scipy.stats` is slow to import, so it is loaded only by the designs that need it.
"""

from itertools import count

import numpy as np

from emulator.arrays import Floats
from emulator.checks import check_flag, require_size
from emulator.design.arguments import check_size


def random(runs: int, inputs: int, *, seed: int = 0) -> Floats:
    """Independent uniform points."""
    check_size(runs, inputs)
    return np.random.default_rng(seed).random((runs, inputs))


def sobol(runs: int, inputs: int, *, scramble: bool = True, seed: int = 0) -> Floats:
    """The first 2^m points of Sobol's sequence. Other sizes would lose its balance."""
    from scipy.stats import qmc

    check_size(runs, inputs)
    check_flag("scramble", scramble)
    power = require_size(runs, (2**m for m in count()), "sobol needs a power of 2 runs")
    return qmc.Sobol(inputs, scramble=scramble, rng=seed).random_base2(power)


def halton(runs: int, inputs: int, *, scramble: bool = True, seed: int = 0) -> Floats:
    """The first points of Halton's sequence, in which input j is even in the jth prime base."""
    from scipy.stats import qmc

    check_size(runs, inputs)
    check_flag("scramble", scramble)
    return qmc.Halton(inputs, scramble=scramble, rng=seed).random(runs)
