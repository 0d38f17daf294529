"""Aligning by variation: a knot lies where a run has made a given share of its rise and fall.

This is the idea of Mitchell and Morris (1992), section 3, who emulate the time at which a node
reaches a level and not the level at each time. It needs no template and no search.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emulator.alignment.field import Field
from emulator.alignment.transforms.transform import Transform, along, sharing_options, with_ends
from emulator.arrays import Floats

SHARES = np.array([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
_BY_POWER = {
    1: (np.linspace(0, 1, 33)[1:-1], 0.02),
    2: (SHARES, 1e-9),
    4: (np.array([0.1, 0.5, 0.9]), 1e-9),
}
"""For each power, the knots' shares, and the share that is spread evenly along the axis."""


@dataclass(frozen=True)
class Variation(Transform):
    """Knots at quantiles of |slope|^power. A high power follows the steepest feature alone."""

    power: int
    shared: bool = True

    @classmethod
    def candidates(cls, field: Field) -> Iterator[Transform]:
        powers = [*_BY_POWER] if len(field.lines) == 1 else [2] * bool(field.lines)
        yield from (cls(power, shared) for power in powers for shared in sharing_options(field))

    def is_scout(self, field: Field) -> bool:
        return self.power == 2 and self.shared == sharing_options(field)[-1]

    def knots(self, field: Field) -> list[Floats]:
        profiles = (field.profile(axis, self.shared) for axis in range(len(field.lines)))
        return [
            with_ends(profile.quantiles(profile.variation(self.power), *_BY_POWER[self.power]))
            for profile in profiles
        ]

    def describe(self, field: Field) -> str:
        feature = "rise and fall" if self.power == 1 else "steepest part"
        return f"aligned by their {feature} {along(field, self.shared)}"
