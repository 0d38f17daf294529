"""Finding the zones in which runs fail, and telling them from failures that fall at random.

A zone is scored by its log Bayes factor: one failure rate inside it and another outside, against
one rate everywhere, less the cost of its cuts. The best zone is kept if that evidence is enough.
Its runs are then set aside, and the search is repeated on the rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from emulator.arrays import Floats, Indices, Mask
from emulator.space.zones import ramp, terms
from emulator.validity.directions import directions

_FIRST_EVIDENCE, _FURTHER_EVIDENCE = ((10, 20, 40), (1.5, 2.1, 2.5)), 0.5
"""The least log Bayes factors: of the first zone, by the number of runs, and of each later one.

`benchmarks/failed_regions.py` measures the error rates that follow from them.
"""
_SHORTFALL, _SECOND_CHANCE = 4.0, 0.5
"""How far short a zone may fall and be held back, and the cost of that second try."""
_MOST_ZONES, _MOST_CUTS, _STARTS = 12, 4, 4
_FURTHER_CUT, _OPPOSITE_CUT = 0.7, 1.0
"""The cost of having one more cut, and of its direction if it closes a band."""
_HOPELESS = -6.0
"""The evidence below which a first cut is not worth a second."""
_MOST_VALUES = 300_000
_TIE = 1e-9
_DOUBT = 1.0
"""The half-width of an edge, in spacings of the runs, for each further term that it weighs."""


class Found(NamedTuple):
    """A zone's cuts, and which of all the runs it took."""

    cuts: Floats
    runs: Indices


def failure_zones(sites: Floats, failed: Mask) -> Iterator[Found]:
    """Yield the zones that the failures show, the clearest first.

    A zone that falls a little short is held back: a second may bear it out, as when runs fail at
    both ends of a range.
    """
    rest = np.arange(len(sites))
    held: list[Found] = []
    needed = float(np.interp(len(sites), *_FIRST_EVIDENCE))
    for _ in range(_MOST_ZONES):
        if not 1 < failed[rest].sum() < len(rest) or not np.ptp(sites[rest], axis=0).any():
            return
        search = _Search(sites[rest], failed[rest])
        best = search.best()
        if best is None or best.evidence < needed - _SHORTFALL * (not held):
            return
        inside = search.inside(best.cuts)
        held.append(Found(search.ramps(best.cuts), rest[inside]))
        rest, needed = rest[~inside], needed - best.evidence + _SECOND_CHANCE
        if needed <= _SECOND_CHANCE:
            yield from held
            held, needed = [], _FURTHER_EVIDENCE


class _Cut(NamedTuple):
    """The runs whose value in a direction is at least `inner`. The next run lies at `outer`."""

    direction: int
    inner: float
    outer: float
    position_cost: float


@dataclass(frozen=True)
class _Candidate:
    cuts: tuple[_Cut, ...]
    evidence: float


class _Search:
    """A greedy search for the best zone, from several first cuts."""

    def __init__(self, sites: Floats, failed: Mask) -> None:
        self._failed, self._log_gamma = failed, gammaln(np.arange(len(sites) + 12))
        self._weights, self._costs = directions(sites, failed)
        self._values = self._weights @ terms(sites).T
        self._axes = np.flatnonzero(np.count_nonzero(self._weights, axis=1) == 1)
        self._tried = np.arange(len(self._costs))
        self._table = None  # Of the evidence by the two counts, unless that would be large.
        if failed.sum() * (~failed).sum() <= _MOST_VALUES:
            self._table = self._evidence(*np.ogrid[: failed.sum() + 1, : (~failed).sum() + 1])

    def best(self) -> _Candidate | None:
        """The zone with the most evidence, among those in which at least half the runs failed."""
        evidence, cuts = self._scan((), self._tried)
        order = np.argsort(-evidence)
        # With many runs, further cuts are sought only in the directions that did best alone.
        leading = order[: _MOST_VALUES // len(self._failed)]
        self._tried = np.union1d(self._axes, np.append(leading, self._opposite(leading)))
        starts = {*order[:_STARTS], *order[np.isin(order, self._axes)][:_STARTS]}
        found = [
            zone
            for k in sorted(starts)
            if np.isfinite(evidence[k])
            for zone in self._grown(_Candidate((_Cut(k, *cuts[k]),), evidence[k]))
            if self._failed[self.inside(zone.cuts)].mean() >= 0.5
        ]
        return max(found, key=lambda zone: zone.evidence, default=None)

    def inside(self, cuts: tuple[_Cut, ...]) -> Mask:
        beyond = [self._values[cut.direction] >= cut.inner for cut in cuts]
        return np.all([np.ones(len(self._failed), dtype=bool), *beyond], axis=0)

    def ramps(self, cuts: tuple[_Cut, ...]) -> Floats:
        """Each cut as a ramp over the space between the runs on its two sides.

        An edge that could also tilt or bend is less sure, so its ramp is wider.
        """
        rows = []
        for k, cut in enumerate(cuts):
            values = self._values[cut.direction, self.inside(cuts[:k] + cuts[k + 1 :])]
            outer = values[values < cut.inner].max(initial=-np.inf)
            outer = outer if np.isfinite(outer) else cut.outer
            weights, middle = self._weights[cut.direction], (cut.inner + outer) / 2
            freedom = np.count_nonzero(weights) - 1
            distances = np.sort(np.abs(values - middle))
            doubt = distances[min(int(2 * _DOUBT * freedom), len(distances) // 3)] if freedom else 0
            half = max((cut.inner - outer) / 2, doubt)
            rows.append(ramp(weights, middle - half, middle + half))
        return np.array(rows)

    def _grown(self, zone: _Candidate) -> Iterator[_Candidate]:
        """Yield the zone, and then with one more cut for as long as that adds evidence."""
        yield zone
        if zone.evidence < _HOPELESS:
            return
        while len(zone.cuts) < _MOST_CUTS and not self._failed[self.inside(zone.cuts)].all():
            larger = self._extended(zone.cuts)
            for _ in range(len(larger.cuts) - 1):  # The earlier cuts may now be better placed.
                moved = self._extended(larger.cuts[1:])
                larger = moved if moved.evidence >= larger.evidence - _TIE else larger
            if larger.evidence <= zone.evidence:
                return
            yield (zone := larger)

    def _extended(self, cuts: tuple[_Cut, ...]) -> _Candidate:
        evidence, found = self._scan(cuts, self._tried)
        k = int(evidence.argmax())
        return _Candidate((*cuts, _Cut(self._tried[k], *found[k])), evidence[k])

    def _scan(self, cuts: tuple[_Cut, ...], tried: Indices) -> tuple[Floats, Floats]:
        """For each direction, the evidence with its best further cut, and that cut's fields."""
        rows = self.inside(cuts)
        if rows.sum() < 2:
            return np.full(len(tried), -np.inf), np.zeros((len(tried), 3))
        values = self._values[tried][:, rows]
        order = np.argsort(-values, axis=1)
        values = np.take_along_axis(values, order, axis=1)
        failures = self._failed[rows][order].cumsum(axis=1)[:, :-1]
        distinct = values[:, :-1] - values[:, 1:] > _TIE
        counts = failures, np.arange(1, rows.sum()) - failures
        evidence = self._evidence(*counts) if self._table is None else self._table[counts]
        evidence[~distinct] = -np.inf
        each, place = np.arange(len(tried)), evidence.argmax(axis=1)
        position_cost = np.log(np.maximum(distinct.sum(axis=1), 1))
        costs, spent = self._costs.copy(), 0.0
        for cut in cuts:
            spent += costs[cut.direction] + cut.position_cost + _FURTHER_CUT
            costs[self._opposite(cut.direction)] = _OPPOSITE_CUT
        # The cuts could have been chosen in any order, and are one zone all the same.
        spent -= self._log_gamma[len(cuts) + 2]
        found = np.column_stack([values[each, place], values[each, place + 1], position_cost])
        return evidence[each, place] - position_cost - costs[tried] - spent, found

    def _opposite(self, direction: Indices | int) -> Indices:
        return np.add(direction, len(self._costs) // 2) % len(self._costs)

    def _evidence(self, failures: Indices, successes: Indices) -> Floats:
        """The log Bayes factor of zones that hold these numbers of runs."""
        all_failures, all_successes = self._failed.sum(), (~self._failed).sum()
        inside = self._mostly(failures, successes)
        outside = self._mostly(all_successes - successes, all_failures - failures)
        factor = inside + outside - self._log_beta(all_failures + 1, all_successes + 1)
        return np.where(failures * all_successes > successes * all_failures, factor, -np.inf)

    def _mostly(self, usual: Indices, other: Indices) -> Floats:
        """The log marginal likelihood, if the usual outcome's rate is 1 or else is Beta(3, 1)."""
        mixed = np.log(3 / 2) + self._log_beta(usual + 3, other + 1)
        return np.where(other == 0, np.log(1 / 2 + 3 / 2 / (usual + 3)), mixed)

    def _log_beta(self, a: Indices, b: Indices) -> Floats:
        return self._log_gamma[a] + self._log_gamma[b] - self._log_gamma[a + b]
