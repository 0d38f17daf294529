"""What a stage asks of a design, and the candidates from which it may be met."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from emulator.arrays import Floats, Mask
from emulator.design.arguments import without
from emulator.model.model import ModelSet
from emulator.space import region
from emulator.space.predictors import Coordinates
from emulator.space.space import Space

_CANDIDATES = 2000
_MOST_CANDIDATES = 50_000


@dataclass
class DesignRequest:
    space: Space
    runs: int
    made: Floats
    """Every run so far, in the user's units."""
    seed: int = 0
    models: ModelSet | None = None
    failed: Mask | None = None
    """Which of `made` failed."""
    options: Mapping[str, Any] = field(default_factory=dict)
    stage_runs: int | None = None
    """The stage's full size, where `runs` only tops it up."""

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    @cached_property
    def candidates(self) -> Floats:
        """Points of the region that have not been run, and that are safe if enough are."""
        count = max(_CANDIDATES, min(4 * self.runs, _MOST_CANDIDATES), self.runs + 1)
        sampled = region.sample(self.space, count + len(self.made), self.rng)
        unrun = without(self.space.shortened(sampled), self.made)
        safe = unrun[self.safe(unrun)]
        return safe if len(safe) > self.runs else unrun

    @property
    def failures(self) -> Floats:
        return self.made[:0] if self.failed is None else self.made[self.failed]

    def safe(self, points: Floats) -> Mask:
        """Whether the nearest run so far succeeded."""
        if self.failed is None or self.failed.all() or not self.failed.any() or not len(points):
            return np.ones(len(points), dtype=bool)
        return ~self.failed[KDTree(self.sites(self.made)).query(self.sites(points))[1]]

    def sites(self, points: Floats) -> Floats:
        """Where distance is measured: the inputs alone, as in the papers' designs."""
        return Coordinates.of(Space(self.space.inputs), points).sites(points)
