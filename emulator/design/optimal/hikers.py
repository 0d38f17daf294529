"""Searching a grid too large to list: the hikers of Currin et al. (1988), section 3.2."""

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.design.optimal.candidates import CandidateSet, Site
from emulator.design.optimal.prior import Prior, explained

_HIKERS = 4
_SWEEPS = 300
_ANNEALING_WORK = 2.5e9
_TEMPERATURES = (0.25, 0.02)
"""The first and last temperatures, relative to a typical run's cost to the log determinant."""


class HikerGrid(CandidateSet):
    """A grid of candidates, searched by hill climbers that the paper calls hikers.

    A site holds its level in each input. The paper's hikers start from every run and step one level
    at a time. These are fewer and also take longer strides, which leaves time for simulated
    annealing of the design that the excursions start from.
    """

    def __init__(
        self, prior: Prior, previous: Floats, rng: np.random.Generator, levels: int
    ) -> None:
        super().__init__(prior, previous, rng)
        self.top_level, self.inputs = levels - 1, previous.shape[1]
        strides = 2 ** np.arange(self.top_level.bit_length())
        steps = np.kron(np.r_[strides, -strides][:, None], np.eye(self.inputs, dtype=np.intp))
        self._steps = np.vstack([np.zeros(self.inputs, np.intp), steps])

    def points(self, design: list[Site]) -> Floats:
        return np.array(design, float).reshape(-1, self.inputs) / self.top_level

    def starting_design(self, runs: int) -> list[Site]:
        design: dict[Site, None] = {}
        taken = set(map(tuple, self.previous.tolist()))
        while len(design) < runs:
            site = self.rng.integers(self.top_level + 1, size=(self.inputs,))
            if tuple(site / self.top_level) not in taken:
                design[tuple(site.tolist())] = None
        return self._anneal(np.array(list(design)))

    def best_site(self, design: list[Site], vacated: Site) -> Site:
        points = self.all_points(design)
        factor = self.prior.factor(points)
        self.count_work(len(points), 3 * len(points))
        others = self.rng.integers(self.top_level + 1, size=(_HIKERS - 1, self.inputs))
        hikers = np.vstack([vacated, others])
        summit, least = vacated, np.inf
        while len(hikers):
            neighbours = np.clip(hikers[:, None] + self._steps, 0, self.top_level)
            explained_variance = self._explained_variance(
                points, factor, neighbours.reshape(-1, self.inputs)
            )
            explained_variance = explained_variance.reshape(len(hikers), -1)
            each, step = np.arange(len(hikers)), explained_variance.argmin(axis=1)
            hikers, reached = neighbours[each, step], explained_variance[each, step]
            if reached.min() < least:
                summit, least = tuple(hikers[reached.argmin()].tolist()), reached.min()
            hikers = hikers[reached < explained_variance[:, 0] * (1 - 1e-9)]
        return summit

    def _explained_variance(self, points: Floats, factor: Floats, sites: Indices) -> Floats:
        """Return the share of each site's variance that the runs explain, or infinity at a run."""
        places = sites / self.top_level
        cross = self.prior.matrix(places, points).T
        explained_variance = explained(factor, cross)
        run, site = np.nonzero(cross > 1 - 1e-9)
        explained_variance[site[(points[run] == places[site]).all(axis=1)]] = np.inf
        self.count_work(len(points), len(sites) * self._work_per_site)
        return explained_variance

    @property
    def _work_per_site(self) -> int:
        return 2 + self.inputs // (8 if self.prior.kernel.family == "exponential" else 1)

    def _anneal(self, design: Indices) -> list[Site]:
        """Improve a design by simulated annealing.

        Each run in turn moves to a neighbouring site, with a probability proportional to (the
        determinant after the move)^(1 / temperature).
        """
        work_at_start, n_previous = self.work, len(self.previous)
        points = np.concatenate([self.previous, design / self.top_level])
        costs = np.zeros(len(design))
        for move in range(_SWEEPS * len(design)):
            progress = max(
                move / (_SWEEPS * len(design)), (self.work - work_at_start) / _ANNEALING_WORK
            )
            if progress >= 1:
                break
            run = move % len(design)
            others = np.delete(points, n_previous + run, axis=0)
            neighbours = design[run] + self._steps
            neighbours = neighbours[
                ((neighbours >= 0) & (neighbours <= self.top_level)).all(axis=1)
            ]
            explained_variance = self._explained_variance(
                others, self.prior.factor(others), neighbours
            )
            self.count_work(len(others), len(others) * self._work_per_site)
            cost = np.where(
                np.isfinite(explained_variance),
                -np.log1p(-np.minimum(explained_variance, 1 - 1e-15)),
                np.inf,
            )
            # Under a strong correlation every cost is large, and only their differences count.
            temperature = min(costs.mean(), 1) * _TEMPERATURES[0] ** (1 - progress)
            temperature *= _TEMPERATURES[1] ** progress * (move >= len(design))
            step = np.argmin(cost - temperature * self.rng.gumbel(size=len(cost)))
            design[run], costs[run] = neighbours[step], cost[step]
            points[n_previous + run] = design[run] / self.top_level
        return list(map(tuple, design.tolist()))
