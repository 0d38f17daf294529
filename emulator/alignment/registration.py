"""Resampling every run onto one lattice, on which their knots coincide."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import distance_transform_edt

from emulator.alignment.field import Field
from emulator.alignment.interpolation import between_knots, spread_out
from emulator.alignment.layout import LEAST_GAP
from emulator.arrays import Floats, Mask, blocks
from emulator.correlation.kernel import Kernel
from emulator.kriging import missing_values
from emulator.kriging.cholesky import Cholesky

_LEAST_LINES = 40
_LINES_PER_MESH_NODE = 1.3
_MOST_POINTS = 40_000
"""A larger output gets a lattice that is coarser than itself."""
_COARSEST_LINES = 16
_BY_CURVATURE = 0.6
"""The share of the lattice's lines that go where the runs curve. The rest are spread evenly."""
_LEAST_VALUES = 4
_SAMPLED_CURVES = 60


@dataclass(frozen=True, eq=False)
class Registration:
    """The runs, split into where their features lie and what they look like there."""

    knots: list[Floats]
    """For each moving axis, (runs, channels or 1, knots)."""
    fractions: tuple[Floats, ...]
    """For each moving axis, where the lattice's lines lie between the knots."""
    aligned: Floats
    """(runs, channels, *lattice), with NaN where a run has no value."""
    filled: Floats
    """The same, with every gap filled from the run's own nearby values."""
    guessed: list[Mask]
    """Which knots a run lacked, and were kriged from the other runs'."""

    @classmethod
    def of(cls, field: Field, knots: list[Floats], sites: Floats) -> "Registration":
        guessed = [np.isnan(own) for own in knots]
        knots = [spread_out(_complete(own, sites), LEAST_GAP) for own in knots]
        fractions = tuple(_fractions(field, axis, own) for axis, own in enumerate(knots))
        values, unknown = field.values, field.missing
        for axis, (own, between) in enumerate(zip(knots, fractions, strict=True)):
            places, lines = between_knots(own, between), field.lines[axis]
            places = places.reshape(places.shape[:2] + (1,) * (len(knots) - 1) + (-1,))
            values = np.moveaxis(
                _resampled(np.moveaxis(values, axis + 2, -1), lines, places), -1, axis + 2
            )
            if unknown is not None:
                nearest = np.searchsorted((lines[1:] + lines[:-1]) / 2, places)
                unknown = np.take_along_axis(unknown, np.moveaxis(nearest, -1, axis + 2), axis + 2)
            beyond = np.moveaxis(np.abs(places - 0.5) > 0.5 + 1e-4, -1, axis + 2)
            if beyond.any():
                unknown = np.broadcast_to(
                    beyond if unknown is None else beyond | unknown, values.shape
                )
        if unknown is None:
            return cls(knots, fractions, values, values, guessed)
        return cls(knots, fractions, _with_gaps(values, unknown), values, guessed)

    def sensitivities(self) -> list[Floats]:
        """For each axis, (warps, knots): the RMS change in the field per unit move of a knot."""
        found = []
        for axis, (knots, fractions) in enumerate(zip(self.knots, self.fractions, strict=True)):
            steps = np.moveaxis(np.diff(self.filled, axis=axis + 2), axis + 2, -1)
            squares = np.mean(steps.reshape(*knots.shape[:2], -1, steps.shape[-1]) ** 2, axis=2)
            energy = np.mean(squares / np.diff(between_knots(knots, fractions)), axis=0)
            middles = (fractions[1:] + fractions[:-1]) / 2
            hats = np.maximum(1 - np.abs(middles[:, None] - np.arange(knots.shape[-1])), 0)
            found.append(np.sqrt(energy @ hats))
        return found

    def steepest_slope(self) -> float:
        """The greatest slope of any run along a moving axis."""
        slopes = [0.0]
        for axis, (knots, fractions) in enumerate(zip(self.knots, self.fractions, strict=True)):
            steps = np.moveaxis(np.abs(np.diff(self.filled, axis=axis + 2)), axis + 2, -1)
            steps = steps.reshape(*knots.shape[:2], -1, steps.shape[-1]).max(axis=2)
            slopes.append(float(np.max(steps / np.diff(between_knots(knots, fractions)))))
        return max(slopes)


def _with_gaps(values: Floats, unknown: Mask) -> Floats:
    """NaN where unknown. A point that too few runs reach borrows from the nearest that enough do.

    The borrowed values are moved by as much as the few runs change between the two points.
    """
    aligned, sparse = np.where(unknown, np.nan, values), np.sum(~unknown, axis=0) < _LEAST_VALUES
    for channel in np.flatnonzero(sparse.reshape(len(sparse), -1).any(axis=1)):
        own, borrowed = aligned[:, channel], values[:, channel]
        if not sparse[channel].all():
            nearest = distance_transform_edt(sparse[channel], return_indices=True)[1]
            changes = own - own[:, *nearest]
            counts = np.maximum(np.sum(~np.isnan(changes), axis=0), 1)
            borrowed = own[:, *nearest] + np.nansum(changes, axis=0) / counts
        aligned[:, channel] = np.where(np.isnan(own), borrowed, own)
    return aligned


def _complete(knots: Floats, sites: Floats) -> Floats:
    """Krige the knots that some runs lack from the runs that have them."""
    if not np.isnan(knots).any():
        return knots
    kernel = Kernel("radial-matern", np.full(sites.shape[1], 0.5), np.zeros(sites.shape[1]))
    projected = Cholesky(kernel.matrix(sites, sites), 1e-5).projected(np.ones((len(sites), 1)))
    filled = missing_values.fill(projected, knots.reshape(len(knots), -1)).reshape(knots.shape)
    return filled


def _fractions(field: Field, axis: int, knots: Floats) -> Floats:
    """Lay the lattice's lines between the knots, closest where the runs curve most.

    Lines whose density is in proportion to sqrt|f''| have equal errors of interpolation.
    """
    lines, count = field.lines[axis], len(field.lines[axis])
    if field.inside is not None:
        count = round(
            _LINES_PER_MESH_NODE * field.layout.responses.shape[1] ** (1 / len(field.lines))
        )
    count = max(count, round(_LEAST_LINES / len(field.lines) ** 1.5))
    channels, nodes = field.layout.responses.shape
    coarsening = min(1.0, (_MOST_POINTS / (channels * nodes)) ** (1 / len(field.lines)))
    count = max(round(count * coarsening), min(count, _COARSEST_LINES))
    curves = np.moveaxis(field.values, axis + 2, -1).reshape(
        math.prod(knots.shape[:2]), -1, len(lines)
    )
    chosen = np.linspace(0, len(curves) - 1, min(len(curves), _SAMPLED_CURVES)).astype(int)
    bends = np.abs(np.diff(np.diff(curves[chosen]) / np.diff(lines))).max(axis=1)
    bends = np.pad(bends, [(0, 0), (1, 1)], "edge")
    totals = np.sqrt((bends[:, 1:] + bends[:, :-1]) * np.diff(lines)).cumsum(axis=1)
    totals = np.pad(totals / (totals[:, -1:] + 1e-300), [(0, 0), (1, 0)])
    segments = knots.shape[-1] - 1
    fine = np.linspace(0, segments, segments * max(8, 4 * count // segments) + 1)
    places = between_knots(knots.reshape(len(curves), -1)[chosen], fine)
    measures = [
        _BY_CURVATURE * np.interp(own, lines, total) + (1 - _BY_CURVATURE) * own
        for own, total in zip(places, totals, strict=True)
    ]
    needed = np.append(0, np.sqrt(np.mean(np.diff(measures) ** 2, axis=0)).cumsum())
    return np.interp(
        np.linspace(0, needed[-1], round(count * needed[-1].clip(1, 1.5))), needed, fine
    )


def _resampled(curves: Floats, lines: Floats, places: Floats) -> Floats:
    """A cubic spline through each curve along the last axis, at each run's own places."""
    found = np.empty((*curves.shape[:-1], places.shape[-1]))
    for rows in blocks(len(curves), 4 * curves[0].size):
        own = places[rows].clip(lines[0], lines[-1])
        cells = np.minimum(np.searchsorted(lines, own, "right"), len(lines) - 1) - 1
        powers = np.moveaxis(CubicSpline(lines, curves[rows], axis=-1).c, 1, -1)
        offsets, total = own - lines[cells], np.zeros(())
        for power in powers:
            total = total * offsets + np.take_along_axis(power, cells, -1)
        found[rows] = total
    return found
