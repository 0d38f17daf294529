"""Searching a grid too large to list: the hikers of Currin et al. (1988), section 3.2."""

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.design.optimal.candidates import Site, Sites
from emulator.design.optimal.prior import Prior, explained

_HIKERS = 4
_SWEEPS = 300
_ANNEALING_WORK = 2.5e9
_TEMPERATURES = (0.25, 0.02)
"""First and last, as shares of what a typical run costs the log determinant."""


class Grid(Sites):
    """A site is its level in each input.

    The paper's hikers start from every run and step one level. These are fewer and also take
    longer strides, which leaves time to anneal the design that the excursions start from.
    """

    def __init__(self, prior: Prior, made: Floats, rng: np.random.Generator, levels: int) -> None:
        super().__init__(prior, made, rng)
        self.top, self.inputs = levels - 1, made.shape[1]
        strides = 2 ** np.arange(self.top.bit_length())
        steps = np.kron(np.r_[strides, -strides][:, None], np.eye(self.inputs, dtype=np.intp))
        self._steps = np.vstack([np.zeros(self.inputs, np.intp), steps])

    def points(self, design: list[Site]) -> Floats:
        return np.array(design, float).reshape(-1, self.inputs) / self.top

    def start(self, runs: int) -> list[Site]:
        design: dict[Site, None] = {}
        taken = set(map(tuple, self.made.tolist()))
        while len(design) < runs:
            site = self.rng.integers(self.top + 1, size=(self.inputs,))
            if tuple(site / self.top) not in taken:
                design[tuple(site.tolist())] = None
        return self._anneal(np.array(list(design)))

    def best(self, design: list[Site], vacated: Site) -> Site:
        points = self.whole(design)
        factor = self.prior.factor(points)
        self.charge(len(points), 3 * len(points))
        others = self.rng.integers(self.top + 1, size=(_HIKERS - 1, self.inputs))
        hikers = np.vstack([vacated, others])
        summit, least = vacated, np.inf
        while len(hikers):
            around = np.clip(hikers[:, None] + self._steps, 0, self.top)
            known = self._known(points, factor, around.reshape(-1, self.inputs))
            known = known.reshape(len(hikers), -1)
            each, step = np.arange(len(hikers)), known.argmin(axis=1)
            hikers, reached = around[each, step], known[each, step]
            if reached.min() < least:
                summit, least = tuple(hikers[reached.argmin()].tolist()), reached.min()
            hikers = hikers[reached < known[:, 0] * (1 - 1e-9)]
        return summit

    def _known(self, points: Floats, factor: Floats, sites: Indices) -> Floats:
        """The share of each site's variance that the runs explain; infinite at a run."""
        places = sites / self.top
        cross = self.prior.matrix(places, points).T
        known = explained(factor, cross)
        run, site = np.nonzero(cross > 1 - 1e-9)
        known[site[(points[run] == places[site]).all(axis=1)]] = np.inf
        self.charge(len(points), len(sites) * self._effort)
        return known

    @property
    def _effort(self) -> int:
        return 2 + self.inputs // (8 if self.prior.kernel.family == "exponential" else 1)

    def _anneal(self, design: Indices) -> list[Site]:
        """Each run in turn takes a step, with odds of (the determinant after it)^(1 / heat)."""
        began, held = self.work, len(self.made)
        points = np.concatenate([self.made, design / self.top])
        costs = np.zeros(len(design))
        for move in range(_SWEEPS * len(design)):
            progress = max(move / (_SWEEPS * len(design)), (self.work - began) / _ANNEALING_WORK)
            if progress >= 1:
                break
            run = move % len(design)
            others = np.delete(points, held + run, axis=0)
            around = design[run] + self._steps
            around = around[((around >= 0) & (around <= self.top)).all(axis=1)]
            known = self._known(others, self.prior.factor(others), around)
            self.charge(len(others), len(others) * self._effort)
            cost = np.where(np.isfinite(known), -np.log1p(-np.minimum(known, 1 - 1e-15)), np.inf)
            # Under a strong correlation every cost is large, and only their differences count.
            heat = min(costs.mean(), 1) * _TEMPERATURES[0] ** (1 - progress)
            heat *= _TEMPERATURES[1] ** progress * (move >= len(design))
            step = np.argmin(cost - heat * self.rng.gumbel(size=len(cost)))
            design[run], costs[run] = around[step], cost[step]
            points[held + run] = design[run] / self.top
        return list(map(tuple, design.tolist()))
