"""Where an entropy design may put its runs: what the excursions ask of it, and a plain list."""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from emulator.arrays import Floats
from emulator.design.optimal.prior import Prior, explained, whiten

Site = tuple[int, ...]

_VALUES_KEPT = 2**23
_CALL = 40_000
"""The cost of a step's Python, in the unit of `Sites.work`."""


class Sites(ABC):
    """The runs already `made` belong to every design, and are not among its sites."""

    def __init__(self, prior: Prior, made: Floats, rng: np.random.Generator) -> None:
        self.prior, self.made, self.rng = prior, made, rng
        self.work = 0.0
        """Roughly in nanoseconds, but counted and not timed, so that a seed gives one design."""

    @abstractmethod
    def points(self, design: list[Site]) -> Floats: ...

    @abstractmethod
    def start(self, runs: int) -> list[Site]:
        """A design to improve, different at each call."""

    @abstractmethod
    def best(self, design: list[Site], vacated: Site) -> Site:
        """The free site of greatest posterior variance (Currin et al. 1988, Remark 3.1)."""

    def whole(self, design: list[Site]) -> Floats:
        return np.concatenate([self.made, self.points(design)])

    def charge(self, runs: int, columns: int) -> None:
        """Count a triangular solve with so many right-hand sides."""
        self.work += _CALL + runs * columns * (6 + runs / 20)


class Listed(Sites):
    """Candidates, few enough to try them all. A site is the number of its row."""

    def __init__(self, prior: Prior, made: Floats, rng: np.random.Generator, pool: Floats) -> None:
        super().__init__(prior, made, rng)
        self.pool = pool
        self._from_made = prior.matrix(made, pool)
        self._row = lru_cache(_VALUES_KEPT // len(pool))(
            lambda row: prior.matrix(pool[row : row + 1], pool)
        )

    def points(self, design: list[Site]) -> Floats:
        return self.pool[[row for (row,) in design]]

    def start(self, runs: int) -> list[Site]:
        """The first start is greedy, since a large design has time for few changes."""
        if self.work:
            return [(int(row),) for row in self.rng.choice(len(self.pool), runs, replace=False)]
        return self._greedy(runs)

    def best(self, design: list[Site], vacated: Site) -> Site:
        rows = [row for (row,) in design]
        cross = np.concatenate([self._from_made, *map(self._row, rows)])
        known = explained(self.prior.factor(self.whole(design)), cross)
        known[rows] = np.inf
        self.charge(len(cross), len(self.pool) + 3 * len(cross))
        return (int(known.argmin()),)

    def _greedy(self, runs: int) -> list[Site]:
        """Cholesky factorisation with pivoting: each run where the variance is greatest."""
        held = len(self.made)
        rows = np.empty((held + runs, len(self.pool)))
        rows[:held] = whiten(self.prior.factor(self.made), self._from_made)
        known = np.sum(rows[:held] ** 2, axis=0)
        design: list[Site] = []
        for size in range(held, held + runs):
            row = int(known.argmin() if size else self.rng.integers(len(self.pool)))
            rows[size] = self._row(row)[0] - rows[:size, row] @ rows[:size]
            rows[size, row] = 0
            rows[size] /= np.sqrt(max(1 - known[row], 1e-10))
            known += rows[size] ** 2
            known[row] = np.inf
            design.append((row,))
        self.charge(runs, len(self.pool))
        return design
