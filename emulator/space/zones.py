"""The zones in which a model has no run to go by, and the chance that a run succeeds."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from emulator.arrays import Floats, Mask
from emulator.storable import stored_as

INSIDE = 0.5
"""The membership above which a site counts as in a zone."""


def terms(sites: Floats) -> Floats:
    """The columns that a cut weighs: the predictors, their squares, and 1."""
    return np.column_stack([sites, sites**2, np.ones(len(sites))])


@stored_as("Zone", since=2)
@dataclass(frozen=True, eq=False)
class Zone:
    """The sites that lie beyond each of a few cuts."""

    cuts: Floats
    """(cuts, terms). Each weighted sum rises from 0 to 1 across the doubt about the zone's edge."""
    text: str
    """The zone as a phrase: "where runs failed (load > 0.6)"."""
    success: float | None = None
    """The chance that a run in it succeeds. None for a gap, where no run was made."""

    def membership(self, sites: Floats) -> Floats:
        """From 0, surely outside the zone, to 1, surely inside."""
        used = self.cuts.any(axis=0)
        return np.clip(terms(sites)[:, used] @ self.cuts[:, used].T, 0, 1).prod(axis=1)

    @property
    def rule(self) -> str:
        """What a point in the zone is said to break, beside the ranges and the constraints."""
        return f"the ban on points {self.text}"

    def holds(self, sites: Floats) -> Mask:
        return self.membership(sites) > INSIDE


@stored_as("Validity", since=2)
@dataclass(frozen=True, eq=False)
class Validity:
    """What the failed runs, and the runs that were never made, say about a region."""

    zones: tuple[Zone, ...] = ()
    """Those of failures come before the gaps."""
    success: float = 1.0
    """The chance that a run succeeds outside every zone."""
    failed: Floats | None = None
    """The sites of the runs that failed, if any did."""

    @classmethod
    def joint(cls, parts: Iterable["Validity"]) -> "Validity":
        """That of several outputs at once, which share their predictors."""
        parts = list(parts)
        zones = {zone.cuts.tobytes(): zone for part in parts[::-1] for zone in part.zones}
        ordered = sorted(zones.values(), key=lambda zone: zone.success is None)
        worst = min(parts, key=lambda part: part.success)
        return cls(tuple(ordered), worst.success, worst.failed)

    def __bool__(self) -> bool:
        return bool(self.zones) or self.success < 1

    def same_as(self, other: "Validity") -> bool:
        def contents(one: Validity) -> list[object]:
            zones = [(zone.text, zone.success, zone.cuts.tolist()) for zone in one.zones]
            return [zones, one.success, None if one.failed is None else one.failed.tolist()]

        return contents(self) == contents(other)

    def lines(self) -> list[str]:
        """A phrase for each zone, and one for the chance of success elsewhere."""
        lines = [
            zone.text
            + ("" if zone.success is None else f": chance of success {in_percent(zone.success)}")
            for zone in self.zones
        ]
        place = "elsewhere" if lines else "anywhere"
        return lines + [f"{place}: chance of success {in_percent(self.success)}"] * (
            self.success < 1
        )

    @property
    def failures(self) -> list[Zone]:
        return [zone for zone in self.zones if zone.success is not None]

    def chance(self, sites: Floats) -> Floats:
        """The chance that a run succeeds at each site."""
        chance = np.full(len(sites), self.success)
        for zone in self.zones:
            if zone.success is not None:
                own = self.success + (zone.success - self.success) * zone.membership(sites)
                chance = np.minimum(chance, own)
        return chance

    def failing(self, sites: Floats) -> Mask:
        """Which sites lie where runs failed."""
        return _depth(self.failures, sites) > INSIDE

    def excludes(self, sites: Floats) -> Mask:
        """Which sites lie in any zone."""
        return self.depth(sites) > INSIDE

    def depth(self, sites: Floats) -> Floats:
        """Each site's greatest membership of any zone."""
        return _depth(self.zones, sites)


def in_percent(chance: float) -> str:
    """An estimated chance as text, which never rounds to a certainty."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def _depth(zones: Iterable[Zone], sites: Floats) -> Floats:
    return np.max([np.zeros(len(sites)), *(zone.membership(sites) for zone in zones)], axis=0)


def ramp(weights: Floats, start: float, end: float) -> Floats:
    """The cut that rises from 0 to 1 as a weighted sum of the terms goes from `start` to `end`."""
    cut = weights.copy()
    cut[-1] -= start
    return cut / (end - start)


def step(weights: Floats, at: float) -> Floats:
    """The cut that holds where a weighted sum of the terms exceeds `at`, with no doubt."""
    return ramp(weights, at - 1e-9, at + 1e-9)


def axis(predictors: int, j: int) -> Floats:
    """The weights that pick out predictor `j`."""
    return np.eye(1, 2 * predictors + 1, j)[0]
