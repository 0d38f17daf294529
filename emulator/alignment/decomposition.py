"""Splitting registered runs into the parts that are kriged: knots, level, size and shape."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from emulator.alignment.assembly import Assembly, Parts
from emulator.alignment.field import Field
from emulator.alignment.registration import Registration
from emulator.arrays import Floats
from emulator.model.scaling import Scaling

SIZINGS = ("none", "about zero", "about the background")
"""A run's size is its RMS distance from zero, or from its background: its value where a plane in
the inputs fits the runs best, as it does an ambient temperature."""

_BEFORE_FIRST_KNOT = 0.02
_QUIET_SHARE = 0.02
_LEAST_SIZE = 1e-12
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Part:
    """One part's values at the runs, as (runs, numbers), with NaN where missing."""

    values: Floats
    log: bool = False
    importance: Floats | float = 1.0
    """How much the field changes for a unit change in each number, up to a common factor."""

    def scaling(self) -> Scaling:
        """The map to [0, 1]. A number that varies only by rounding error counts as constant."""
        if not self.values.size:
            return Scaling(np.empty(0), np.empty(0), False)
        low, high = np.fmin.reduce(self.values), np.fmax.reduce(self.values)
        varies = high - low > _ROUNDING * (np.abs(high) if self.log else 1)
        return Scaling.of(np.array([low, np.where(varies, high, low)]), self.log)

    def weights(self, scaling: Scaling) -> Floats:
        """Each scaled number's weight in the pooled error."""
        typical = np.nanmean(self.values, axis=0) if self.log else 1
        weights = scaling.span * typical * self.importance
        return weights / (weights.max() + 1e-300) + 1e-6


def knot_part(field: Field, registration: Registration) -> tuple[Assembly, Part]:
    """The knots as distances from just before the axis, and the assembly that reads them."""
    knots, runs = registration.knots, len(registration.aligned)
    if not knots:
        return Assembly(field.layout, (), (), 1, 0.0), Part(np.empty((runs, 0)))
    places = np.concatenate(knots, axis=2)
    origin = min(float(places.min()), 0.0) - _BEFORE_FIRST_KNOT
    counts = tuple(own.shape[2] for own in knots)
    assembly = Assembly(field.layout, registration.fractions, counts, places.shape[1], origin)
    importance = np.concatenate(registration.sensitivities(), axis=1).ravel()
    # A guessed knot holds the other runs' information, and would flatter their cross-validation.
    places[np.concatenate(registration.guessed, axis=2)] = np.nan
    return assembly, Part(places.reshape(runs, -1) - origin, importance=importance)


def knot_variants(knots: Part) -> Iterator[Part]:
    """The knots as they are, and as logarithms, which suit a delay that depends on a rate."""
    yield knots
    if knots.values.size:
        yield replace(knots, log=True)


def sized(
    registration: Registration, knots: Part, sizing: str, zero: float, sites: Floats
) -> Parts[Part] | None:
    """All four parts, or None if some run has no size. `zero` is the user's zero, as scaled."""
    runs = len(registration.aligned)
    aligned, filled = registration.aligned.reshape(runs, -1), registration.filled.reshape(runs, -1)
    level, size = np.zeros((runs, 1)), np.ones((runs, 1))
    if sizing == "about zero":
        level += zero
    elif sizing == "about the background":
        count = max(1, round(_QUIET_SHARE * filled.shape[1]))
        plane = np.linalg.qr(np.column_stack([np.ones(runs), sites]))[0]
        plane = plane if runs > 2 * plane.shape[1] else plane[:, :1]
        unexplained = np.sum((filled - plane @ (plane.T @ filled)) ** 2, axis=0)
        level = filled[:, np.argsort(unexplained)[:count]].mean(axis=1, keepdims=True)
    if sizing != "none":
        # Only what nearly every run reaches is measured, or the size would depend on the window.
        reached = np.mean(~np.isnan(aligned), axis=0)
        common = filled if reached.min() == 1 else filled[:, reached >= 0.9 * reached.max()]
        size = np.sqrt(np.mean((common - level) ** 2, axis=1, keepdims=True))
        if size.min() <= _LEAST_SIZE * size.max():
            return None
        if np.ptp(level) < 1e-3 * size.min():
            level[:] = level.mean()
    return Parts(knots, Part(level), Part(size, log=True), Part((aligned - level) / size))
