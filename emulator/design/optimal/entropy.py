"""Maximum-entropy designs by DETMAX excursions (Currin et al. 1988, section 3.2)."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Floats, one_thread
from emulator.checks import check_whole
from emulator.design.arguments import as_points, check_size, without
from emulator.design.optimal.candidates import Listed, Site, Sites
from emulator.design.optimal.hikers import Grid
from emulator.design.optimal.prior import Prior, explained
from emulator.errors import InputError

_TRIES = 100
_MAX_DEPTH = 4
_MAX_FAILED_EXCURSIONS = 10
_WORK = (6e8, 3e9)
"""No try begins after the first, and none goes on after the second."""
_LISTED = 2000
_MOST_HIKED = 200
_MOST_RUNS = 2000
_MOST_VALUES = 5 * 10**7


def entropy(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    levels: int | None = None,
    correlation: str = "exponential",
    parameters: Mapping[str, Any] | None = None,
    nested: Sequence[int] | None = None,
    seed: int = 0,
) -> Floats:
    """The runs that, with `existing`, maximise the determinant of the prior correlations.

    They come from `candidates`, or else from an even grid with `levels` in each input. The default
    prior is the weak exp(-4.6 sum |d_j|). With `nested`, such as [20, 30, 40], the leading rows of
    each size are the entropy design among those of the next (Mitchell and Morris 1992, 2.2).
    """
    check_size(runs, inputs)
    prior = Prior(correlation, parameters, inputs)
    sizes = _nested_sizes(nested, runs)
    made = np.unique(as_points("existing", existing, inputs), axis=0)
    if runs + len(made) > _MOST_RUNS:
        raise InputError(
            f"entropy can place at most {_MOST_RUNS} runs, counting earlier ones, "
            f"got {runs + len(made)}. Use maximin-lhs or sobol."
        )
    if levels is not None:
        check_whole("levels", levels, 2)
    rng = np.random.default_rng(seed)
    with one_thread():
        if candidates is None:
            sites = _grid(prior, made, rng, runs, levels)
        elif levels is None:
            sites = _listed(prior, made, rng, runs, as_points("candidates", candidates, inputs))
        else:
            raise InputError(
                f"levels is for a grid and not for candidates, got {levels}. Leave one out."
            )
        points = _choose(sites, runs)
        for larger, size in pairwise(sizes):
            part = _choose(Listed(prior, made, rng, points[:larger]), size)
            points = np.vstack([part, without(points, part)])
    return points


def _nested_sizes(nested: Sequence[int] | None, runs: int) -> list[int]:
    """From `runs` down."""
    if nested is None:
        return [runs]
    if not isinstance(nested, Sequence | np.ndarray) or not (
        all(isinstance(size, Integral) and 1 <= size <= runs for size in nested)
        and all(a < b for a, b in pairwise(nested))
    ):
        raise InputError(
            f"nested must list increasing whole numbers from 1 to {runs}, got {nested!r}. "
            f"Give the size of each leading part, such as [{(runs + 1) // 2}]."
        )
    return sorted({runs, *map(int, nested)}, reverse=True)


def _grid(
    prior: Prior, made: Floats, rng: np.random.Generator, runs: int, levels: int | None
) -> Sites:
    total, inputs = runs + len(made), int(made.shape[1])
    levels = int(levels or max(5, np.ceil((10 * total) ** (1 / inputs))))
    enough = max(_LISTED, 10 * total)
    if levels**inputs <= 2 * enough:
        whole = np.indices((levels,) * inputs).reshape(inputs, -1).T
        return _listed(prior, made, rng, runs, whole / (levels - 1))
    if total <= _MOST_HIKED:
        return Grid(prior, made, rng, levels)
    # Hikers would not have time to move each run, so a sample of the grid is listed.
    return _listed(
        prior, made, rng, runs, rng.integers(levels, size=(enough, inputs)) / (levels - 1)
    )


def _listed(prior: Prior, made: Floats, rng: np.random.Generator, runs: int, pool: Floats) -> Sites:
    pool = without(pool, made)
    if len(pool) < runs:
        raise InputError(
            f"entropy cannot choose {runs} runs from {len(pool)} unused candidates. "
            "Ask for fewer runs, or give more candidates or levels."
        )
    if len(pool) > (most := _MOST_VALUES // (runs + len(made))):
        raise InputError(
            f"entropy can weigh at most {most} candidates for so many runs, got {len(pool)}. "
            "Give a sample of them."
        )
    return Listed(prior, made, rng, pool)


def _choose(sites: Sites, runs: int) -> Floats:
    found: list[list[Site]] = []
    while len(found) < min(_TRIES, 10 * runs) and sites.work < _WORK[0]:
        found.append(_exchange(sites, _excursions(sites, sites.start(runs))))
    return sites.points(sorted(max(found, key=lambda design: _value(sites, design))))


def _excursions(sites: Sites, design: list[Site]) -> list[Site]:
    value, failed = _value(sites, design), 0
    failures: set[frozenset[Site]] = set()
    while failed < _MAX_FAILED_EXCURSIONS and sites.work < _WORK[1]:
        trial, visited = _excursion(sites, design, failures)
        if len(trial) == len(design) and (reached := _value(sites, trial)) > value * (1 - 1e-9):
            design, value, failures, failed = trial, reached, set(), 0
        else:
            failures |= visited
            failed += 1
    return design


def _excursion(
    sites: Sites, design: list[Site], failures: set[frozenset[Site]]
) -> tuple[list[Site], set[frozenset[Site]]]:
    """Drop a site, then add sites until the size is back, dropping more at known failures."""
    trial, visited = _drop(sites, design), set()
    while 0 < len(design) - len(trial) <= _MAX_DEPTH:
        state = frozenset(trial)
        if state in visited:
            break
        visited.add(state)
        if trial and state in failures:
            trial = _drop(sites, trial)
        else:
            trial = [*trial, sites.best(trial, min(set(design) - state))]
    return trial, visited


def _exchange(sites: Sites, design: list[Site]) -> list[Site]:
    """Replace single sites until none can be bettered."""
    value, unchanged = _value(sites, design), 0
    while unchanged < len(design) and sites.work < _WORK[1]:
        first, *rest = design
        site = sites.best(rest, first)
        if site != first and (reached := _value(sites, [*rest, site])) > value * (1 - 1e-9):
            design, value, unchanged = [*rest, site], reached, 0
        else:
            design, unchanged = [*rest, first], unchanged + 1
    return design


def _drop(sites: Sites, design: list[Site]) -> list[Site]:
    """Drop the site with the greatest diagonal element of the inverse."""
    factor = sites.prior.factor(sites.whole(design))
    sites.charge(len(factor), 4 * len(factor))
    worst = int(explained(factor, np.eye(len(factor))[:, len(sites.made) :]).argmax())
    return design[:worst] + design[worst + 1 :]


def _value(sites: Sites, design: list[Site]) -> float:
    points = sites.whole(design)
    sites.charge(len(points), 3 * len(points))
    return sites.prior.log_determinant(points)
