"""Maximum-entropy designs by DETMAX excursions (Currin et al. 1988, section 3.2)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist

from emulator.arrays import Floats
from emulator.design.arguments import as_points, check_size, without
from emulator.errors import InputError

_DECAY = 4.6
"""The weak prior exp(-4.6 sum |d_j|) of Mitchell and Morris (1992), equation 2.3."""
_TRIES = 10
_MAX_DEPTH = 4
_MAX_FAILED_EXCURSIONS = 10
_CANDIDATES = 2000


def entropy(
    runs: int,
    inputs: int,
    *,
    candidates: ArrayLike | None = None,
    existing: ArrayLike | None = None,
    seed: int = 0,
) -> Floats:
    """The candidates that, with `existing`, maximise the determinant of the prior correlations.

    Without `candidates`, points of an even grid serve.
    """
    check_size(runs, inputs)
    rng = np.random.default_rng(seed)
    made = np.unique(as_points("existing", existing, inputs), axis=0)
    if candidates is None:
        levels = max(5, int(np.ceil((10 * (runs + len(made))) ** (1 / inputs))))
        size = (max(_CANDIDATES, 20 * (runs + len(made))), inputs)
        candidates = rng.integers(levels, size=size) / (levels - 1)
    pool = without(as_points("candidates", candidates, inputs), made)
    if len(pool) < runs:
        raise InputError(f"entropy cannot choose {runs} runs from {len(pool)} unused candidates.")
    search = _Search(np.vstack([made, pool]), len(made))
    starts = (len(made) + rng.choice(len(pool), runs, replace=False) for _ in range(_TRIES))
    best = max((search.improve(start.tolist()) for start in starts), key=search.log_determinant)
    return search.sites[sorted(best)]


class _Search:
    """A design is a list of rows of `sites`. The first `fixed` rows belong to every design."""

    def __init__(self, sites: Floats, fixed: int) -> None:
        self.sites = sites
        self.fixed = list(range(fixed))

    def improve(self, design: list[int]) -> list[int]:
        value = self.log_determinant(design)
        failures: set[frozenset[int]] = set()
        failed_excursions = 0
        while failed_excursions < _MAX_FAILED_EXCURSIONS:
            trial, visited = self._excursion(design, failures)
            if len(trial) == len(design) and self.log_determinant(trial) > value * (1 - 1e-9):
                design, value = trial, self.log_determinant(trial)
                failures, failed_excursions = set(), 0
            else:
                failures |= visited
                failed_excursions += 1
        return self._exchange(design)

    def log_determinant(self, design: list[int]) -> float:
        # Summing log1p keeps the digits of a determinant that is within 1e-10 of one.
        explained = np.sum(np.tril(self._factor(design), -1) ** 2, axis=1)
        return float(np.log1p(-explained).sum())

    def _excursion(
        self, design: list[int], failures: set[frozenset[int]]
    ) -> tuple[list[int], set[frozenset[int]]]:
        """Drop a site, then add sites until the size is back, dropping more at known failures."""
        trial, visited = self._drop(design), set()
        while 0 < len(design) - len(trial) <= _MAX_DEPTH:
            state = frozenset(trial)
            if state in visited:
                break
            visited.add(state)
            trial = self._drop(trial) if trial and state in failures else self._add(trial)
        return trial, visited

    def _exchange(self, design: list[int]) -> list[int]:
        """Replace single sites until none can be bettered."""
        value, unchanged = self.log_determinant(design), 0
        while unchanged < len(design):
            trial = self._add(design[1:])
            if self.log_determinant(trial) > value * (1 - 1e-9):
                design, value, unchanged = trial, self.log_determinant(trial), 0
            else:
                design, unchanged = design[1:] + design[:1], unchanged + 1
        return design

    def _add(self, design: list[int]) -> list[int]:
        """Add the site of greatest posterior variance."""
        rows = self.fixed + design
        if not rows:
            return [0]
        cross = _correlation(self.sites[rows], self.sites)
        explained = np.sum(solve_triangular(self._factor(design), cross, lower=True) ** 2, axis=0)
        explained[rows] = np.inf
        return [*design, int(explained.argmin())]

    def _drop(self, design: list[int]) -> list[int]:
        """Drop the site with the greatest diagonal element of the inverse."""
        sites = self.sites[self.fixed + design]
        precision = np.linalg.inv(_correlation(sites, sites)).diagonal()
        worst = int(precision[len(self.fixed) :].argmax())
        return design[:worst] + design[worst + 1 :]

    def _factor(self, design: list[int]) -> Floats:
        sites = self.sites[self.fixed + design]
        return cholesky(_correlation(sites, sites), lower=True)


def _correlation(left: Floats, right: Floats) -> Floats:
    return np.exp(-_DECAY * cdist(left, right, "cityblock"))
