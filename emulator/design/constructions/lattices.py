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

_MOST_VALUES = 2**21
_FEWEST_CANDIDATES = 16


def lattice(
    runs: int,
    inputs: int,
    *,
    generator: Sequence[int] | None = None,
    shift: bool = False,
    seed: int = 0,
) -> Floats:
    """x_ij = {(i h_j + 1/2) / n}, for the `generator` h, which is searched for if not given.

    `shift` adds one random vector to every point, modulo 1 (Cranley and Patterson 1976).
    """
    check_size(runs, inputs)
    check_flag("shift", shift)
    rng = np.random.default_rng(seed)
    if generator is None:
        _check_enough_steps(runs, inputs)
        generator = _search(runs, inputs, rng)
    elif not _generates(generator, runs, inputs):
        raise InputError(
            f"generator must be {inputs} whole numbers that share no factor with {runs}, got "
            f"{generator!r}. Leave it out to have one found."
        )
    points = (np.outer(np.arange(runs), [h % runs for h in generator]) % runs + 0.5) / runs
    return (points + rng.random(inputs)) % 1 if shift else points


def _generates(generator: object, runs: int, inputs: int) -> bool:
    return (
        isinstance(generator, Sequence | np.ndarray)
        and len(generator) == inputs
        and all(isinstance(h, Integral) and gcd(int(h), runs) == 1 for h in generator)
    )


def _steps(runs: int) -> list[int]:
    """The h that give n distinct values, less those that give the first input's.

    h and n - h are mirror images. The upper half holds the Fibonacci lattice as it is printed.
    """
    return [h for h in range(runs - 2, runs // 2, -1) if gcd(h, runs) == 1]


def _check_enough_steps(runs: int, inputs: int) -> None:
    def enough(size: int) -> bool:
        return len(_steps(size)) >= inputs - 1

    if not enough(runs):
        rule = f"lattice needs a number of runs at which none of {inputs} inputs mirrors another"
        require_size(runs, filter(enough, count(1)), rule)


def _search(runs: int, inputs: int, rng: np.random.Generator) -> list[int]:
    """Choose each h_j in turn to lower P_2 = mean_i prod_j (1 + w B_2({i h_j / n})) - 1.

    B_2(x) = x^2 - x + 1/6 (Sloan and Joe 1994). The weight w falls with the number of inputs, or
    the point at the origin would swamp the rest.
    """
    index = np.arange(runs)
    factors = 1 + 6 / inputs * ((index / runs) ** 2 - index / runs + 1 / 6)
    steps = _steps(runs)
    most = max(_FEWEST_CANDIDATES, _MOST_VALUES // runs)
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
