"""Good lattice points (Koehler and Owen 1996, section 7.2)."""

from collections.abc import Sequence
from itertools import count
from math import gcd
from numbers import Integral

import numpy as np

from emulator.arrays import Floats
from emulator.checks import check_flag, require_size
from emulator.design.arguments import check_size
from emulator.errors import InputError

_MAX_VALUES = 2**21
_MIN_CANDIDATES = 16


def lattice(
    runs: int,
    inputs: int,
    *,
    generator: Sequence[int] | None = None,
    shift: bool = False,
    seed: int = 0,
) -> Floats:
    """Make a rank-1 lattice, also called good lattice points.

    Use it to average a smooth, periodic response. Do not fit an emulator to it: the runs lie on a
    few parallel lines, and cross-validation misses the errors between the lines.

    Parameters
    ----------
    runs : int
        The number of points, from 1.
    inputs : int
        The number of inputs, from 1.
    generator : sequence of int, optional
        The generating vector: one whole number for each input, sharing no factor with `runs`. By
        default a good one is searched for.
    shift : bool, default False
        Whether to add one random vector to every point, modulo 1 (Cranley and Patterson 1976).
    seed : int, default 0
        Seeds the shift, and the search for the generator of a large lattice.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If `generator` is not valid, or if at this number of runs any generator would make one input
        mirror another. In that case the message gives the nearest numbers that are possible.

    Notes
    -----
    With n runs and the generator h, x_ij is the fractional part of (i h_j + 1/2) / n (Koehler and
    Owen 1996, section 7.2).
    """
    check_size(runs, inputs)
    check_flag("shift", shift)
    rng = np.random.default_rng(seed)
    if generator is None:
        _check_enough_steps(runs, inputs)
        generator = _search_generator(runs, inputs, rng)
    elif not _is_generator(generator, runs, inputs):
        raise InputError(
            f"generator must be {inputs} whole numbers that share no factor with {runs}, got "
            f"{generator!r}. Leave it out to have one found."
        )
    points = (np.outer(np.arange(runs), [h % runs for h in generator]) % runs + 0.5) / runs
    return (points + rng.random(inputs)) % 1 if shift else points


def _is_generator(generator: object, runs: int, inputs: int) -> bool:
    return (
        isinstance(generator, Sequence | np.ndarray)
        and len(generator) == inputs
        and all(isinstance(h, Integral) and gcd(int(h), runs) == 1 for h in generator)
    )


def _usable_steps(runs: int) -> list[int]:
    """List the h that give an input n distinct values, and do not mirror the first input.

    The steps h and n - h give mirror images, so only one half is listed. It is the upper half,
    which holds the Fibonacci lattice as it is usually printed.
    """
    return [h for h in range(runs - 2, runs // 2, -1) if gcd(h, runs) == 1]


def _check_enough_steps(runs: int, inputs: int) -> None:
    def enough(size: int) -> bool:
        return len(_usable_steps(size)) >= inputs - 1

    if not enough(runs):
        rule = f"lattice needs a number of runs at which none of {inputs} inputs mirrors another"
        require_size(runs, filter(enough, count(1)), rule)


def _search_generator(runs: int, inputs: int, rng: np.random.Generator) -> list[int]:
    """Find a generator component by component.

    Each h_j in turn is chosen to minimise P_2 = mean_i prod_j (1 + w B_2({i h_j / n})) - 1, where
    B_2(x) = x^2 - x + 1/6 (Sloan and Joe 1994). The weight w falls with the number of inputs, since
    otherwise the point at the origin would dominate the sum.
    """
    index = np.arange(runs)
    factors = 1 + 6 / inputs * ((index / runs) ** 2 - index / runs + 1 / 6)
    steps = _usable_steps(runs)
    most = max(_MIN_CANDIDATES, _MAX_VALUES // runs)
    chosen, products = [1], factors
    for _ in range(inputs - 1):
        pool = [h for h in steps if h not in chosen]
        if len(pool) > most:
            pool = rng.choice(pool, most, replace=False).tolist()
        trials = factors[np.outer(pool, index) % runs]
        errors = trials @ products
        best = int(np.argmax(errors <= errors.min() * (1 + 1e-13)))
        chosen, products = [*chosen, pool[best]], products * trials[best]
    return chosen
