"""A stage's request for new runs, and the candidate set from which they may be chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from emulator.arrays import Floats, Mask
from emulator.design.arguments import without
from emulator.model.model_set import ModelSet
from emulator.space import region
from emulator.space.predictors import Coordinates
from emulator.space.space import Space
from emulator.space.zones import Validity, Zone
from emulator.validity.failures import failure_zones

_CANDIDATES = 2000
_MAX_CANDIDATES = 50_000
_MAX_SEARCHED = 3000


@dataclass
class DesignRequest:
    """Everything that a design needs to know to add runs to a study.

    Attributes
    ----------
    space : Space
        The inputs, and the region in which the runs must lie.
    runs : int
        The number of new runs wanted.
    previous : ndarray of shape (points, inputs)
        Every run so far, in the user's units.
    seed : int
        Seeds the candidate set and the design.
    models : ModelSet or None
        The emulator fitted so far, which adaptive designs need.
    failed : ndarray of bool, of shape (points,), or None
        Which rows of `previous` failed.
    options : mapping
        The design's own keyword arguments.
    stage_runs : int or None
        The stage's full size, when `runs` only completes a stage that has some runs already.
    """

    space: Space
    runs: int
    previous: Floats
    seed: int = 0
    models: ModelSet | None = None
    failed: Mask | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    stage_runs: int | None = None

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    @cached_property
    def candidates(self) -> Floats:
        """Points of the region that have not been run, in the user's units.

        Points next to a failed run are left out, unless too few would remain.
        """
        count = max(_CANDIDATES, min(4 * self.runs, _MAX_CANDIDATES), self.runs + 1)
        sampled = region.sample(self.space, count + len(self.previous), self.rng)
        unused = without(self.space.shortened(sampled), self.previous)
        preferred = unused[self.away_from_failures(unused)]
        return preferred if len(preferred) > self.runs else unused

    @property
    def failures(self) -> Floats:
        """The points at which the simulator failed."""
        return self.previous[:0] if self.failed is None else self.previous[self.failed]

    def away_from_failures(self, points: Floats) -> Mask:
        """For each point, whether it is in no zone of failures and its nearest run succeeded.

        If all runs failed, true.
        """
        if self.failed is None or self.failed.all() or not self.failed.any() or not len(points):
            return np.ones(len(points), dtype=bool)
        nearest = KDTree(self.sites(self.previous)).query(self.sites(points))[1]
        return ~self.failed[nearest] & ~self.in_failure_zone(points)

    def in_failure_zone(self, points: Floats) -> Mask:
        """Which points lie where the failures so far show a pattern."""
        if not len(self.failures):
            return np.zeros(len(points), dtype=bool)
        coordinates, zones = self._failure_zones
        with np.errstate(all="ignore"):
            return zones.excludes(coordinates.sites(points))

    @cached_property
    def _failure_zones(self) -> tuple[Coordinates, Validity]:
        with np.errstate(all="ignore"):
            defined = np.isfinite(list(self.space.columns(self.previous).values())).all(axis=0)
        points, failed = self.previous[defined], np.asarray(self.failed)[defined]
        stride = 1 + len(points) // _MAX_SEARCHED
        points, failed = points[::stride], failed[::stride]
        coordinates = Coordinates.of(self.space, points)
        found = failure_zones(coordinates.sites(points), failed)
        return coordinates, Validity(tuple(Zone(zone.cuts, "") for zone in found))

    def sites(self, points: Floats) -> Floats:
        """Scale points to the coordinates in which distances are measured.

        These are the inputs alone, without derived predictors, as in the papers' designs.
        """
        # No point sets the scale, so that every set of points has the same coordinates.
        centre = np.full((1, len(self.space.inputs)), 0.5)
        return Coordinates.of(Space(self.space.inputs), self.space.from_unit(centre)).sites(points)
