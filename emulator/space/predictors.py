"""Predictors: the scaled coordinates (features) in which correlation is measured.

Each lies on about [0, 1]. A point in these coordinates is called a site, as in the papers.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from emulator.arrays import Floats, Mask
from emulator.errors import Location, warn
from emulator.space.points import encode
from emulator.space.space import Space
from emulator.space.variables import Input
from emulator.space.zones import Validity, in_percent
from emulator.storable import stored_as

_STEP = 1e-6


@stored_as("Predictor")
@dataclass(frozen=True)
class Predictor:
    """(value - origin) / span of an input or derived value, or of its logarithm.

    With `category` set it is instead 1 at that category and 0 elsewhere.
    """

    source: str
    origin: float = 0.0
    span: float = 1.0
    log: bool = False
    category: int | None = None

    def __call__(self, values: Floats) -> Floats:
        if self.category is not None:
            return (values == self.category).astype(float)
        return ((np.log(values) if self.log else values) - self.origin) / self.span


@stored_as("Coordinates")
@dataclass(frozen=True, eq=False)
class Coordinates:
    """The map from a space's points to sites."""

    space: Space
    predictors: tuple[Predictor, ...]
    margins: tuple[float, ...]
    """The share of its range by which each input may overstep before that is extrapolation."""
    validity: Validity = field(default=Validity(), metadata={"optional": True})
    """Where runs failed, and where none was made. The model file omits it if it is empty."""

    @classmethod
    def of(cls, space: Space, points: Floats) -> "Coordinates":
        """Inputs are scaled by their ranges, derived values by their spread over `points`.

        What cannot vary is left out.
        """
        inputs = map(_with_earlier_values, space.inputs, points.T)
        predictors = [p for variable in inputs for p in _predictors_of(variable)]
        columns = space.columns(points)
        for derived in space.derived:
            values = columns[derived.name]
            if derived.predictor and np.ptp(values) > 1e-12 * np.abs(values).max():
                low, span = float(values.min()), float(np.ptp(values))
                predictors.append(Predictor(derived.name, low, span))
        # A range taken from the runs stops short of the true one by about their spacing.
        spacing = float(np.clip(4 / max(1, len(points)), 0.05, 0.25))
        margins = tuple(spacing * variable.inferred for variable in space.inputs)
        return cls(space, tuple(predictors), margins)

    @property
    def predictor_names(self) -> list[str]:
        """Each predictor as a person would write it: `k`, `log(k)` or `metal=tin`."""
        levels = {variable.name: variable.categories for variable in self.space.inputs}
        return [
            f"{p.source}={levels[p.source][p.category]}"
            if p.category is not None
            else (f"log({p.source})" if p.log else p.source)
            for p in self.predictors
        ]

    def sites(self, points: Floats) -> Floats:
        columns = self.space.columns(points)
        sites = np.empty((len(points), len(self.predictors)))
        for j, predictor in enumerate(self.predictors):
            sites[:, j] = predictor(columns[predictor.source])
        return sites

    def locate(self, X: Any) -> Floats:
        """The sites of a user's points, with a warning if any calls for extrapolation."""
        points = encode(self.space, X)
        self.space.require_defined(points)
        self._warn_of_extrapolation(points)
        self._warn_of_zones(points, sites := self.sites(points))
        return sites

    def jacobian(self, X: Any) -> Floats:
        """(points, predictors, inputs): each predictor's derivative in each input.

        They are taken by central differences, and are zero for a category.
        """
        points = encode(self.space, X)
        jacobian = np.zeros((len(points), len(self.predictors), points.shape[1]))
        for j, variable in enumerate(self.space.inputs):
            if not variable.categories and variable.high > variable.low:
                step = _STEP * (points[:, j] if variable.log else variable.high - variable.low)
                above, below = points.copy(), points.copy()
                above[:, j] += step
                below[:, j] -= step
                taken = above[:, j] - below[:, j]
                jacobian[:, :, j] = (self.sites(above) - self.sites(below)) / taken[:, None]
        return jacobian

    @property
    def limits(self) -> list[tuple[float, float]]:
        """For each input, where extrapolation begins."""
        pairs = zip(self.space.inputs, self.margins, strict=True)
        return [
            (v.slack[0] - m * (v.high - v.low), v.slack[1] + m * (v.high - v.low)) for v, m in pairs
        ]

    def covers(self, points: Floats) -> Mask:
        """Which points lie in the ranges and the region, and in no zone."""
        covered = self.within_limits(points)
        if self.validity.zones:
            with np.errstate(all="ignore"):
                covered &= ~self.validity.excludes(self.sites(points))
        return covered

    def within_limits(self, points: Floats) -> Mask:
        """Which points lie in the ranges and the region."""
        low, high = np.transpose(self.limits)
        with np.errstate(all="ignore"):
            return ((points >= low) & (points <= high)).all(axis=1) & self.space.in_region(points)

    def _warn_of_zones(self, points: Floats, sites: Floats) -> None:
        """Warn once of failures and once of gaps, at points that have had no other warning."""
        if not self.validity.zones:
            return
        unsaid = self.within_limits(points)
        gaps = [zone for zone in self.validity.zones if zone.success is None]
        for zones in filter(None, (self.validity.failures, gaps)):
            held = np.array([zone.holds(sites) for zone in zones]) & unsaid
            if not (inside := held.any(axis=0)).any():
                continue
            row, unsaid = int(inside.argmax()), unsaid & ~inside
            location, remedy = Location(f"row {row}", (row,)), "Add runs that cover it."
            if zones is not gaps:
                chance = self.validity.chance(sites[[row]])[0]
                remedy = f"The simulator's chance of success there is {in_percent(chance)}."
            warn(
                f"Asked to extrapolate: {location.phrase} lies "
                f"{zones[held[:, row].argmax()].text} ({inside.sum():,} such of {len(points):,}). "
                f"Neither the prediction nor its error bar can be trusted. {remedy}",
                location,
            )

    def _warn_of_extrapolation(self, points: Floats) -> None:
        for variable, column, (low, high) in zip(
            self.space.inputs, points.T, self.limits, strict=True
        ):
            outside = (column < low) | (column > high)
            if outside.any():
                fault = (
                    f"has {variable.name} = {column[outside.argmax()]:g}, beyond the fitted "
                    f"{variable.low:g} to {variable.high:g}"
                )
                break
        else:
            outside, fault = ~self.space.in_region(points), "is outside the study's region"
        if outside.any():
            row = int(outside.argmax())
            location = Location(f"row {row}", (row,))
            warn(
                f"Asked to extrapolate: {location.phrase} {fault} ({outside.sum():,} such of "
                f"{len(points):,}). Neither the prediction nor its error bar can be trusted there. "
                "Add runs that cover it.",
                location,
            )


def _with_earlier_values(variable: Input, values: Floats) -> Input:
    """An input that is now fixed must still tell apart the runs that were made at other values."""
    if variable.categories or variable.low < variable.high or not np.ptp(values):
        return variable
    low, high = min(variable.low, values.min()), max(variable.high, values.max())
    return replace(variable, low=float(low), high=float(high))


def _predictors_of(variable: Input) -> list[Predictor]:
    if count := len(variable.categories):
        # Two categories need one indicator; more get one each, so that none is special.
        return [Predictor(variable.name, category=i) for i in range(0 if count > 2 else 1, count)]
    if variable.high == variable.low:
        return []
    ends = np.array([variable.low, variable.high], dtype=float)
    low, high = (np.log(ends) if variable.log else ends).tolist()
    return [Predictor(variable.name, low, high - low, variable.log)]
