"""Which of an output's axes might move, and a sample of the output that is quick to screen."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from emulator.alignment.axes import Axis
from emulator.arrays import Floats

_LEAST_ENTRIES = 8
_LEAST_NODES = 30
_MOST_AXES = 3
_ROUGHEST = 0.5
"""One minus the least correlation between neighbours along an axis that may move."""
_MANY_FRONTS = 24
_ALIKE = 0.5
_MOST_LATTICE = 250_000
"""Generated C holds the lattice on its stack, so axes that need a larger one do not move."""
_COARSEST_LINES = 16
_LEAST_CHANNELS = 6
_LEAST_GROWTH = 1.5
_RUNS_SEEN, _CURVES_SEEN = 16, 200


def moving_axes(runs: Floats, axes: Sequence[Axis]) -> Iterator[tuple[int, ...]]:
    """Each set of axes that might move together. The empty set is included if the field scales."""
    if _scales(runs):
        yield ()
    lines: list[int] = []
    sets: list[tuple[int, ...]] = []
    for number in related_axes(runs, axes):
        if (places := axes[number].places) is not None and places.shape[1] > 1:
            sets.append((number,))
        elif not _is_fixed_comb(_curves(runs, axes, number)):
            lines.append(number)
    lines = sorted(sorted(lines, key=lambda number: runs.shape[number + 1])[-_MOST_AXES:])
    sets += [own for count in range(len(lines), 0, -1) for own in combinations(lines, count)]
    for moving in sets:
        if channel_count(runs, moving) * _COARSEST_LINES ** len(moving) <= _MOST_LATTICE:
            yield moving


def related_axes(runs: Floats, axes: Sequence[Axis]) -> list[int]:
    """The numbers of the axes along which the values are samples of one continuous quantity."""
    related = []
    for number, (_, places) in enumerate(axes):
        if places is not None and places.shape[1] > 1:
            related += [number] * (len(places) >= _LEAST_NODES)
        elif places is not None and len(places) >= _LEAST_ENTRIES:
            related += [number] * _is_continuous(_curves(runs, axes, number))
    return related


def channel_count(runs: Floats, moving: tuple[int, ...]) -> int:
    return math.prod(length for axis, length in enumerate(runs.shape[1:]) if axis not in moving)


def _scales(runs: Floats) -> bool:
    """Whether some runs range over much more than others."""
    flat = runs.reshape(len(runs), -1)
    ranges = np.fmax.reduce(flat, axis=1) - np.fmin.reduce(flat, axis=1)
    return bool(np.nanmax(ranges) >= _LEAST_GROWTH * np.nanmin(ranges))


def _curves(runs: Floats, axes: Sequence[Axis], number: int) -> Floats:
    """Some of the runs, as (runs, curves, nodes) along one line in its order."""
    places = axes[number].places
    assert places is not None
    some = runs[:: -(-len(runs) // _RUNS_SEEN)]
    curves = np.moveaxis(some, number + 1, -1).reshape(len(some), -1, len(places))
    return curves[:, :: -(-curves.shape[1] // _CURVES_SEEN)][..., np.argsort(places[:, 0])]


def _is_continuous(curves: Floats) -> bool:
    """Whether the runs depart from their mean alike at neighbouring nodes."""
    known = ~np.isnan(curves)
    departures = np.nan_to_num(
        curves - np.nansum(curves, axis=0) / np.maximum(known.sum(axis=0), 1)
    )
    steps = np.diff(departures) * (known[..., 1:] & known[..., :-1])
    return bool(np.sum(steps**2) < _ROUGHEST * 2 * np.sum(departures**2))


def _is_fixed_comb(curves: Floats) -> bool:
    """Whether the curves have many teeth that stay where they are, as a flattened grid has."""
    steps = np.nan_to_num(np.diff(curves))
    ranges = np.fmax.reduce(curves, axis=-1) - np.fmin.reduce(curves, axis=-1)
    if np.abs(steps).sum() < _MANY_FRONTS * np.nansum(ranges):
        return False
    # The cosine between two runs' square-root slopes is near 1 if their features coincide.
    roots = (np.sign(steps) * np.sqrt(np.abs(steps))).reshape(len(curves), -1)
    roots /= np.linalg.norm(roots, axis=1, keepdims=True) + 1e-300
    return bool(np.median(roots @ roots.T) >= _ALIKE)


def thinned(
    runs: Floats, axes: Sequence[Axis], moving: tuple[int, ...], most: int
) -> tuple[Floats, list[Axis]]:
    """The runs at evenly spaced entries, `most` values in all. Moving axes are thinned last."""
    counts = list(runs.shape[1:])
    while len(runs) * math.prod(counts) > most:
        others = [a for a in range(len(counts)) if a not in moving]
        if math.prod(counts[a] for a in others) <= _LEAST_CHANNELS:
            others = list(moving) or others
        longest = max(others, key=counts.__getitem__)
        counts[longest] = counts[longest] * 3 // 4
    entries, kept = [], []
    for number, (axis, whole, count) in enumerate(zip(axes, runs.shape[1:], counts, strict=True)):
        margin = 0 if number in moving else (whole / count - 1) / 2
        entries.append(np.linspace(margin, whole - 1 - margin, count).round().astype(int))
        if (places := axis.places) is not None and number in moving:
            if places.shape[1] == 1:
                entries[-1] = np.argsort(places[:, 0])[entries[-1]]
            axis = axis._replace(places=places[entries[-1]])
        kept.append(axis)
    sample = runs[np.ix_(np.arange(len(runs)), *entries)]
    # A response that the screened runs lack cannot be fitted, so it is made constant.
    return np.where(np.sum(~np.isnan(sample), axis=0) < 2, 0, sample), kept
