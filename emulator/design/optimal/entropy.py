"""Maximum-entropy designs by DETMAX excursions (Currin et al. 1988, section 3.2)."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Floats, one_thread
from emulator.checks import check_whole
from emulator.design.arguments import as_points, check_size, without
from emulator.design.optimal.candidates import CandidateList, CandidateSet, Site
from emulator.design.optimal.hikers import HikerGrid
from emulator.design.optimal.prior import Prior, explained
from emulator.errors import InputError

_TRIES = 100
_MAX_DEPTH = 4
_MAX_FAILED_EXCURSIONS = 10
_WORK = (6e8, 3e9)
"""Limits on `CandidateSet.work`: no try starts after the first, and all stop at the second."""
_LIST_SIZE = 2000
_MAX_HIKER_RUNS = 200
_MAX_RUNS = 2000
_MAX_VALUES = 5 * 10**7


def entropy(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    levels: int | None = None,
    correlation: str = "exponential",
    parameters: Mapping[str, ArrayLike] | None = None,
    nested: Sequence[int] | None = None,
    seed: int = 0,
) -> Floats:
    """Make a maximum-entropy design: the runs that are most informative under a prior.

    Use it on levels or a candidate set, and for nested stages. It favours the edges of the region,
    so it leaves the interior thin when there are many inputs.

    Parameters
    ----------
    runs : int
        The number of new points. With `existing`, there may be at most 2,000.
    inputs : int
        The number of inputs, from 1.
    candidates : array_like of shape (points, inputs), optional
        The candidate set: points on the unit cube from which the runs are chosen, each at most
        once. By default the candidates are an even grid.
    existing : array_like of shape (points, inputs), optional
        Runs already made, on the unit cube. They count as part of the design, but are not returned.
    levels : int, optional
        The number of levels of that grid in each input, from 2. The default is at least 5, and
        gives at least ten grid points for each run. It cannot be given with `candidates`.
    correlation : str, default "exponential"
        The prior's correlation family, by the names that `emulator.fit` takes.
    parameters : mapping of str to float or array_like of shape (inputs,), optional
        The family's hyperparameters on the unit cube, such as `{"theta": 2}`. By default theta is
        4.6 for "exponential", 2 for "gaussian" and 4 for "matern". Other families need them given.
    nested : sequence of int, optional
        Increasing sizes, such as `[20, 30, 40]`. The leading rows of each size are then the entropy
        design among the leading rows of the next, so that the design can be run in stages.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same design.

    Returns
    -------
    ndarray of shape (runs, inputs)
        The points, on the unit cube.

    Raises
    ------
    InputError
        If there are too many runs, too few or too many unused candidates, or an option is not
        valid.

    Notes
    -----
    The design maximises the determinant of the prior correlation matrix of all runs, by the DETMAX
    excursions of Currin et al. (1988), section 3.2. The default prior is the weak correlation
    exp(-4.6 sum |d_j|). Nesting follows Mitchell and Morris (1992), section 2.2.

    Examples
    --------
    >>> from emulator import design
    >>> design.entropy(3, 1, levels=11).tolist()
    [[0.0], [0.5], [1.0]]
    """
    check_size(runs, inputs)
    prior = Prior(correlation, parameters, inputs)
    sizes = _nested_sizes(nested, runs)
    previous = np.unique(as_points("existing", existing, inputs), axis=0)
    if runs + len(previous) > _MAX_RUNS:
        raise InputError(
            f"entropy can place at most {_MAX_RUNS} runs, counting earlier ones, "
            f"got {runs + len(previous)}. Use maximin-lhs or sobol."
        )
    if levels is not None:
        check_whole("levels", levels, 2)
    rng = np.random.default_rng(seed)
    with one_thread():
        if candidates is None:
            sites = _grid_candidates(prior, previous, rng, runs, levels)
        elif levels is None:
            sites = _candidate_list(
                prior, previous, rng, runs, as_points("candidates", candidates, inputs)
            )
        else:
            raise InputError(
                f"levels is for a grid and not for candidates, got {levels}. Leave one out."
            )
        points = _search(sites, runs)
        for larger, size in pairwise(sizes):
            part = _search(CandidateList(prior, previous, rng, points[:larger]), size)
            points = np.vstack([part, without(points, part)])
    return points


def _nested_sizes(nested: Sequence[int] | None, runs: int) -> list[int]:
    """Check `nested`, and return its sizes in decreasing order, starting with `runs`."""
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


def _grid_candidates(
    prior: Prior, previous: Floats, rng: np.random.Generator, runs: int, levels: int | None
) -> CandidateSet:
    """Make an even grid the candidate set: listed if it is small, and else searched by hikers."""
    total, inputs = runs + len(previous), int(previous.shape[1])
    levels = int(levels or max(5, np.ceil((10 * total) ** (1 / inputs))))
    enough = max(_LIST_SIZE, 10 * total)
    if levels**inputs <= 2 * enough:
        full_grid = np.indices((levels,) * inputs).reshape(inputs, -1).T
        return _candidate_list(prior, previous, rng, runs, full_grid / (levels - 1))
    if total <= _MAX_HIKER_RUNS:
        return HikerGrid(prior, previous, rng, levels)
    # Hikers would not have time to move each run, so a sample of the grid is listed.
    return _candidate_list(
        prior, previous, rng, runs, rng.integers(levels, size=(enough, inputs)) / (levels - 1)
    )


def _candidate_list(
    prior: Prior, previous: Floats, rng: np.random.Generator, runs: int, pool: Floats
) -> CandidateSet:
    """Make the unused rows of `pool` the candidate set. Refuse too few or too many."""
    pool = without(pool, previous)
    if len(pool) < runs:
        raise InputError(
            f"entropy cannot choose {runs} runs from {len(pool)} unused candidates. "
            "Ask for fewer runs, or give more candidates or levels."
        )
    if len(pool) > (most := _MAX_VALUES // (runs + len(previous))):
        raise InputError(
            f"entropy can weigh at most {most} candidates for so many runs, got {len(pool)}. "
            "Give a sample of them."
        )
    return CandidateList(prior, previous, rng, pool)


def _search(sites: CandidateSet, runs: int) -> Floats:
    """Return the best design found from as many starts as the budget allows."""
    found: list[list[Site]] = []
    while len(found) < min(_TRIES, 10 * runs) and sites.work < _WORK[0]:
        found.append(_exchange(sites, _excursions(sites, sites.starting_design(runs))))
    return sites.points(sorted(max(found, key=lambda design: _log_determinant(sites, design))))


def _excursions(sites: CandidateSet, design: list[Site]) -> list[Site]:
    """Make excursions from the design, keeping each improvement, until several in a row fail."""
    value, failed = _log_determinant(sites, design), 0
    failures: set[frozenset[Site]] = set()
    while failed < _MAX_FAILED_EXCURSIONS and sites.work < _WORK[1]:
        trial, visited = _excursion(sites, design, failures)
        if len(trial) == len(design) and (reached := _log_determinant(sites, trial)) > value * (
            1 - 1e-9
        ):
            design, value, failures, failed = trial, reached, set(), 0
        else:
            failures |= visited
            failed += 1
    return design


def _excursion(
    sites: CandidateSet, design: list[Site], failures: set[frozenset[Site]]
) -> tuple[list[Site], set[frozenset[Site]]]:
    """Make one DETMAX excursion, and return where it ends and the designs that it visited.

    It drops a site, and then adds sites until the design has its size again. At a design in
    `failures`, which an earlier excursion visited in vain, it drops another site instead.
    """
    trial, visited = _drop_worst(sites, design), set()
    while 0 < len(design) - len(trial) <= _MAX_DEPTH:
        state = frozenset(trial)
        if state in visited:
            break
        visited.add(state)
        if trial and state in failures:
            trial = _drop_worst(sites, trial)
        else:
            trial = [*trial, sites.best_site(trial, min(set(design) - state))]
    return trial, visited


def _exchange(sites: CandidateSet, design: list[Site]) -> list[Site]:
    """Replace one site at a time by the best site, until no replacement helps."""
    value, unchanged = _log_determinant(sites, design), 0
    while unchanged < len(design) and sites.work < _WORK[1]:
        first, *rest = design
        site = sites.best_site(rest, first)
        if site != first and (reached := _log_determinant(sites, [*rest, site])) > value * (
            1 - 1e-9
        ):
            design, value, unchanged = [*rest, site], reached, 0
        else:
            design, unchanged = [*rest, first], unchanged + 1
    return design


def _drop_worst(sites: CandidateSet, design: list[Site]) -> list[Site]:
    """Drop the least informative site: that with the greatest diagonal element of the inverse."""
    factor = sites.prior.factor(sites.all_points(design))
    sites.count_work(len(factor), 4 * len(factor))
    worst = int(explained(factor, np.eye(len(factor))[:, len(sites.previous) :]).argmax())
    return design[:worst] + design[worst + 1 :]


def _log_determinant(sites: CandidateSet, design: list[Site]) -> float:
    points = sites.all_points(design)
    sites.count_work(len(points), 3 * len(points))
    return sites.prior.log_determinant(points)
