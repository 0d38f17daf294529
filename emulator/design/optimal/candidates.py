"""The candidate sets from which an entropy design chooses its runs."""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from emulator.arrays import Floats
from emulator.design.optimal.prior import Prior, explained, whiten

Site = tuple[int, ...]

_CACHED_VALUES = 2**23
_CALL_OVERHEAD = 40_000
"""The cost of the Python code in one step, in the unit of `CandidateSet.work`."""


class CandidateSet(ABC):
    """The sites at which the entropy search may place runs, and how it finds the best of them.

    A design is a list of sites. The `previous` runs count in every design, but are not in its list.
    """

    def __init__(self, prior: Prior, previous: Floats, rng: np.random.Generator) -> None:
        self.prior, self.previous, self.rng = prior, previous, rng
        self.work = 0.0
        """The effort so far, roughly in nanoseconds. It is counted, not timed, to be repeatable."""

    @abstractmethod
    def points(self, design: list[Site]) -> Floats:
        """Return the coordinates of a design's sites, (runs, inputs)."""

    @abstractmethod
    def starting_design(self, runs: int) -> list[Site]:
        """Return a design for the search to improve, a different one at each call."""

    @abstractmethod
    def best_site(self, design: list[Site], vacated: Site) -> Site:
        """Find the unused site of greatest posterior variance (Currin et al. 1988, Remark 3.1).

        `vacated` is a site just dropped from the design, where a local search may start.
        """

    def all_points(self, design: list[Site]) -> Floats:
        """Return the previous runs, followed by the design's."""
        return np.concatenate([self.previous, self.points(design)])

    def count_work(self, runs: int, columns: int) -> None:
        """Add to `work` the cost of a triangular solve with `columns` right-hand sides."""
        self.work += _CALL_OVERHEAD + runs * columns * (6 + runs / 20)


class CandidateList(CandidateSet):
    """A candidate set small enough to search in full. A site is a row number in `pool`."""

    def __init__(
        self, prior: Prior, previous: Floats, rng: np.random.Generator, pool: Floats
    ) -> None:
        super().__init__(prior, previous, rng)
        self.pool = pool
        self._previous_correlations = prior.matrix(previous, pool)
        self._correlations_of = lru_cache(_CACHED_VALUES // len(pool))(
            lambda row: prior.matrix(pool[row : row + 1], pool)
        )

    def points(self, design: list[Site]) -> Floats:
        return self.pool[[row for (row,) in design]]

    def starting_design(self, runs: int) -> list[Site]:
        """Start greedily the first time, since a large design has time for few changes."""
        if self.work:
            return [(int(row),) for row in self.rng.choice(len(self.pool), runs, replace=False)]
        return self._greedy(runs)

    def best_site(self, design: list[Site], vacated: Site) -> Site:
        rows = [row for (row,) in design]
        cross = np.concatenate([self._previous_correlations, *map(self._correlations_of, rows)])
        explained_variance = explained(self.prior.factor(self.all_points(design)), cross)
        explained_variance[rows] = np.inf
        self.count_work(len(cross), len(self.pool) + 3 * len(cross))
        return (int(explained_variance.argmin()),)

    def _greedy(self, runs: int) -> list[Site]:
        """Add each run where the posterior variance is greatest, by pivoted Cholesky."""
        n_previous = len(self.previous)
        rows = np.empty((n_previous + runs, len(self.pool)))
        rows[:n_previous] = whiten(self.prior.factor(self.previous), self._previous_correlations)
        explained_variance = np.sum(rows[:n_previous] ** 2, axis=0)
        design: list[Site] = []
        for size in range(n_previous, n_previous + runs):
            row = int(explained_variance.argmin() if size else self.rng.integers(len(self.pool)))
            rows[size] = self._correlations_of(row)[0] - rows[:size, row] @ rows[:size]
            rows[size, row] = 0
            rows[size] /= np.sqrt(max(1 - explained_variance[row], 1e-10))
            explained_variance += rows[size] ** 2
            explained_variance[row] = np.inf
            design.append((row,))
        self.count_work(runs, len(self.pool))
        return design
