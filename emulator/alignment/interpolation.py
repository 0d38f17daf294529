"""Reading a field off a lattice whose lines have moved. Every export does the same arithmetic."""

from itertools import product
from typing import NamedTuple

import numpy as np

from emulator.arrays import Floats, Indices

TAPS = 4
"""The lattice lines, along each axis, that contribute to one interpolated value."""


class Stencil(NamedTuple):
    """For each place, four lattice lines and their weights. Both are (4, ..., places)."""

    lines: Indices
    weights: Floats

    def at(self, entries: Indices) -> "Stencil":
        return Stencil(self.lines[..., entries], self.weights[..., entries])


def spread_out(knots: Floats, gap: float) -> Floats:
    """Make knots increase along the last axis by at least `gap`, continuously in their values.

    It is the mean of pushing crowded knots forwards and pushing them backwards.
    """
    ramp = gap * np.arange(knots.shape[-1])
    forwards = np.maximum.accumulate(knots - ramp, axis=-1)
    backwards = np.minimum.accumulate((knots - ramp)[..., ::-1], axis=-1)[..., ::-1]
    return (forwards + backwards) / 2 + ramp


def between_knots(knots: Floats, fractions: Floats) -> Floats:
    """The places of the lattice lines. A fraction of 2.25 is a quarter of the way from knot 2."""
    before = np.minimum(fractions.astype(int), knots.shape[-1] - 2)
    return knots[..., before] + (fractions - before) * (knots[..., before + 1] - knots[..., before])


def stencil(lines: Floats, places: Floats) -> Stencil:
    """Catmull-Rom interpolation at sorted `places`, between `lines` of shape (..., lines).

    The slope at a line is the secant through its neighbours, so no weight exceeds 1 however uneven
    the lines are. Beyond the first and last lines the value is constant.
    """
    count, rows = lines.shape[-1], lines.reshape(-1, lines.shape[-1])
    # Counting the lines up to each place finds its cell, for all rows at once.
    slots = np.searchsorted(places, rows) + (len(places) + 1) * np.arange(len(rows))[:, None]
    passed = np.bincount(slots.ravel(), minlength=len(rows) * (len(places) + 1))
    cells = np.clip(passed.reshape(len(rows), -1)[:, :-1].cumsum(axis=1) - 1, 0, count - 2)
    taps = np.clip(cells + np.arange(-1, 3)[:, None, None], 0, count - 1)
    before, left, right, after = rows.ravel()[taps + count * np.arange(len(rows))[:, None]]
    width = right - left
    t = np.clip((places - left) / width, 0, 1)
    rise = t * t * (3 - 2 * t)
    start = t * (1 - t) * (1 - t) * width / (right - before)
    end = t * t * (t - 1) * width / (after - left)
    weights = np.array([-start, 1 - rise - end, rise + start, end])
    shape = (TAPS, *lines.shape[:-1], len(places))
    return Stencil(taps.reshape(shape), weights.reshape(shape))


def on_grid(field: Floats, stencils: list[Stencil]) -> Floats:
    """Interpolate (points, channels, *lattice) onto a grid, one axis at a time.

    Each stencil is (4, points, channels or 1, places).
    """
    for axis, (lines, weights) in enumerate(stencils, 2):
        others = tuple(a + 1 for a in range(2, field.ndim) if a != axis)
        lines, weights = np.expand_dims(lines, others), np.expand_dims(weights, others)
        field = sum(weights[k] * np.take_along_axis(field, lines[k], axis) for k in range(TAPS))  # type: ignore[assignment]
    return field


def at_nodes(field: Floats, stencils: list[Stencil]) -> Floats:
    """Interpolate (points, channels, *lattice) at scattered nodes, the stencils' places."""
    lattice, flat = field.shape[2:], field.reshape(*field.shape[:2], -1)
    total = np.zeros((*field.shape[:2], stencils[0].lines.shape[-1]))
    for taps in product(range(TAPS), repeat=len(stencils)):
        index, weight = np.zeros((1, 1, 1), dtype=int), np.ones(1)
        for count, tap, (lines, weights) in zip(lattice, taps, stencils, strict=True):
            index, weight = index * count + lines[tap], weight * weights[tap]
        total += weight * np.take_along_axis(flat, index, 2)
    return total
