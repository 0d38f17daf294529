"""Morphing: along every axis, knots enclose the region where a run departs from its background."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from emulator.alignment.field import Field
from emulator.alignment.profiles import raised
from emulator.alignment.transforms.transform import Transform, along, sharing_options, with_ends
from emulator.arrays import Floats

_POWER = 4
_SPREADS = np.array([1.5, 4.5])
"""The knots' distances from the centre, in standard deviations."""


@dataclass(frozen=True)
class Morph(Transform):
    """Knots about the centroid of |value - background|^4, a few standard deviations to each side.

    It follows a hot spot, a pulse or a pit. The background is each run's least value if `upwards`,
    and otherwise its greatest. Moments vary smoothly even if the feature is only a few cells wide.
    """

    upwards: bool
    shared: bool = True
    is_unlikely: bool = False

    @classmethod
    def candidates(cls, field: Field) -> Iterator[Transform]:
        if field.lines:
            values = field.values if field.inside is None else field.values[..., field.inside]
            values = values.reshape(*values.shape[:2], -1)
            # The feature is likely to be the long tail of the values' distribution.
            upwards = bool(np.sum(raised(values - values.mean(axis=2, keepdims=True), 3)) > 0)
            yield from (cls(upwards, shared) for shared in sharing_options(field))
            if len(field.lines) > 1:
                yield cls(not upwards, is_unlikely=True)

    def is_scout(self, field: Field) -> bool:
        return self.shared and not self.is_unlikely

    def knots(self, field: Field) -> list[Floats]:
        values = field.values if self.upwards else -field.values
        within = tuple(range(1 if self.shared else 2, values.ndim))
        inside = True if field.inside is None else field.inside
        heights = values - values.min(within, keepdims=True, where=inside, initial=np.inf)
        heights *= inside
        mass = raised(heights / (heights.max(within, keepdims=True) + 1e-300), _POWER) + 1e-15
        for lines in np.ix_(*(np.gradient(own) for own in field.lines)):
            mass *= lines
        knots = []
        for axis, lines in enumerate(field.lines, 2):
            shares = mass.sum(tuple(a for a in within if a != axis)).reshape(
                len(mass), -1, len(lines)
            )
            shares /= shares.sum(axis=2, keepdims=True)
            centre = (shares @ lines)[..., None]
            variance = np.sum(shares * (lines - centre) ** 2, axis=2, keepdims=True)
            reach = _SPREADS * np.sqrt(variance + (0.1 / len(lines)) ** 2)
            # Near an end of the axis the knots crowd together, and never cross it.
            before, after = (
                0.98 * room * np.tanh(reach / (room + 1e-12)) for room in (centre, 1 - centre)
            )
            knots.append(
                with_ends(np.concatenate([centre - before[..., ::-1], centre, centre + after], 2))
            )
        return knots

    def describe(self, field: Field) -> str:
        region = "highest" if self.upwards else "lowest"
        return f"morphed so that their {region} regions coincide {along(field, self.shared)}"
