"""Finding the parts of a region that are too large to be empty of runs by chance.

A part with a share v of the region is missed by m scattered runs with probability (1 - v)^m. Runs
that share a value, or nearly, count once, so that neither a lattice nor a cluster makes the spaces
between the others look large. A gap begins a little beyond the runs that border it.
"""

from collections.abc import Iterator
from itertools import combinations
from math import log

import numpy as np

from emulator.arrays import Floats
from emulator.space.zones import Zone, axis, step

_EDGE, _BAND, _BOX = 0.12, 0.25, 0.12
"""The least share of the region: beyond the runs, between them, and in a box of two inputs."""
_EDGE_EVIDENCE, _BAND_EVIDENCE, _BOX_EVIDENCE = 5.0, 9.0, 14.0
_FAR, _FAR_FROM_LATTICE = 0.5, 0.4
"""A share beyond the runs that needs no more evidence, if it dwarfs their spacing."""
_LEAST_MARGIN = 0.03
_VALUES, _BINS = 100, 12
_MOST_PAIRED, _MOST_GAPS = 12, 12
_LEAST_RUNS, _LEAST_SAMPLE = 8, 20
"""Fewer runs leave most of any region empty, and the error bars say so."""
_FEW_INPUTS, _RIM = 3, 0.2
"""With more inputs, good designs keep to the rim of the box, so an empty middle is no gap."""


def gaps(runs: Floats, sample: Floats, numbers: list[int], inputs: list[int]) -> Iterator[Floats]:
    """Yield each gap's cuts, given the sites of the runs and of an even sample of the region.

    `inputs` lists the predictors that are not derived, and `numbers` those of no category.
    """
    for _ in range(_MOST_GAPS):
        if len(sample) < _LEAST_SAMPLE or len(runs) < _LEAST_RUNS:
            return
        cuts = next(_candidates(runs, sample, numbers, inputs), None)
        if cuts is None:
            return
        outside = ~Zone(cuts, "").holds(sample)
        yield cuts
        sample = sample[outside]


def _candidates(
    runs: Floats, sample: Floats, numbers: list[int], inputs: list[int]
) -> Iterator[Floats]:
    """Yield gaps of the simplest shapes first."""
    width = runs.shape[1]
    for j in numbers:
        for sign in (1, -1):
            yield from _edge(sign * axis(width, j), runs, sample, log(2 * len(numbers)), True)
    for j in numbers:
        if len(numbers) <= _FEW_INPUTS or np.any(np.abs(runs[:, j] - 0.5) < 0.5 - _RIM):
            yield from _band(axis(width, j), runs[:, j], sample[:, j], log(len(numbers)))
    if not 1 < len(inputs) <= _MOST_PAIRED:
        return
    choices = log(len(inputs) * (len(inputs) - 1) / 2)
    for i, j in combinations(numbers, 2):
        for a, b in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            diagonal = (a * axis(width, i) + b * axis(width, j)) / 2
            yield from _edge(diagonal, runs, sample, choices + 4, False)
    for i, j in combinations(inputs, 2):
        yield from _box([i, j], runs, sample, choices, len(numbers) > _FEW_INPUTS)


def _distinct(made: Floats, region: Floats) -> int:
    """How many values the runs take within the region, which may since have been narrowed."""
    within = (made > region.min() - _LEAST_MARGIN) & (made < region.max() + _LEAST_MARGIN)
    return len(np.unique(np.round(_VALUES * made[within])))


def _edge(
    weights: Floats, runs: Floats, sample: Floats, choices: float, one_input: bool
) -> Iterator[Floats]:
    """The part of the region beyond the last run in one direction, if that is a gap."""
    made, region = (sites @ weights[: runs.shape[1]] for sites in (runs, sample))
    last = made.max()
    if (share := np.mean(region > last + _LEAST_MARGIN)) < _EDGE:
        return
    share, count = np.mean(region > last), _distinct(made, region)
    spacing = np.diff(np.sort(made)).max(initial=0)
    far = _FAR_FROM_LATTICE if 2 * count <= len(runs) else _FAR
    is_far = one_input and share > far and region.max() - last > 1.5 * spacing
    if is_far or -count * log(max(1 - share, 1e-9)) > _EDGE_EVIDENCE + choices:
        margin = min(np.ptp(made) / max(count, 1), (region.max() - last) / 4)
        yield step(weights, last + max(margin, _LEAST_MARGIN))[None]


def _band(weights: Floats, made: Floats, region: Floats, choices: float) -> Iterator[Floats]:
    """The widest space between the runs along one input, if that is a gap."""
    made, region = np.unique(made), np.sort(region)
    between = region.searchsorted(made[1:], "left") - region.searchsorted(made[:-1], "right")
    if not len(between) or (share := between.max() / len(region)) < _BAND:
        return
    low, high = made[between.argmax() :][:2]
    margin = (high - low) / 8
    # The runs at its two sides are no evidence, or a design of two levels would have a gap.
    others = _distinct(made, region) - 2
    is_clear = -others * log(max(1 - share, 0.25)) > _BAND_EVIDENCE + choices
    if is_clear and np.mean((region > low + margin) & (region < high - margin)) > _BAND / 2:
        yield np.array([step(weights, low + margin), step(-weights, margin - high)])


def _box(
    pair: list[int], runs: Floats, sample: Floats, choices: float, at_corner: bool
) -> Iterator[Floats]:
    """The largest empty box on a grid over two predictors, if that is a gap."""
    made, region = (_histogram(sites[:, pair]) for sites in (runs, sample))
    within = runs[(np.abs(runs[:, pair] - 0.5) < 0.5 + _LEAST_MARGIN).all(axis=1)][:, pair]
    occupied = np.count_nonzero(region * _histogram(within))
    starts, ends = np.triu_indices(_BINS + 1, 1)

    def in_boxes(counts: Floats) -> Floats:
        sums = np.pad(counts.cumsum(axis=0).cumsum(axis=1), (1, 0))
        strips = sums[ends] - sums[starts]
        return strips[:, ends] - strips[:, starts]

    # A box across the whole of one predictor is a band, which may be the spacing of a lattice.
    partial = ends - starts < _BINS
    if at_corner:
        partial &= (starts == 0) | (ends == _BINS)
    shares = in_boxes(region) / len(sample) * (in_boxes(made) == 0) * np.outer(partial, partial)
    share = shares.max()
    if share < _BOX or -occupied * log(max(1 - share, 1e-9)) < _BOX_EVIDENCE + choices:
        return
    cuts = []
    for j, k in zip(pair, np.unravel_index(shares.argmax(), shares.shape), strict=True):
        low, high, weights = starts[k] / _BINS, ends[k] / _BINS, axis(runs.shape[1], j)
        # Nor is a box a gap if it only lies between the lines of a lattice.
        if not np.any((runs[:, j] >= low - (low == 0)) & (runs[:, j] < high + (high == 1))):
            return
        cuts += [step(weights, low + _LEAST_MARGIN)] if low > 0 else []
        cuts += [step(-weights, _LEAST_MARGIN - high)] if high < 1 else []
    if Zone(np.array(cuts), "").holds(sample).mean() > _BOX / 2:
        yield np.array(cuts)


def _histogram(sites: Floats) -> Floats:
    bins = np.clip(sites * _BINS, 0, _BINS - 1).astype(int)
    return np.bincount(bins @ [_BINS, 1], minlength=_BINS**2).reshape(_BINS, _BINS).astype(float)
