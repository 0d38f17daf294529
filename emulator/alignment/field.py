"""The runs of one output on a grid, as the transforms see them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import binary_opening
from scipy.spatial import KDTree

from emulator.alignment.axes import Axis
from emulator.alignment.layout import Layout
from emulator.alignment.mesh import MeshGrid
from emulator.alignment.profiles import Profile
from emulator.arrays import Floats, Indices, Mask

_LONGEST_BRIDGED_GAP = 3
"""A gap of up to this many values is interpolated, and then counts as known."""


@dataclass(frozen=True, eq=False)
class Field:
    """The runs as channels over the axes that may move. A mesh has been carried to a grid."""

    layout: Layout
    names: tuple[str, ...]
    """The moving axes, as the user calls them."""
    lines: tuple[Floats, ...]
    """The grid's lines along each moving axis, increasing on [0, 1]."""
    values: Floats
    """(runs, channels, *grid), with every gap filled."""
    missing: Mask | None = None
    """Where `values` only fills a gap."""
    inside: Mask | None = None
    """Which points of the grid lie in the mesh."""
    _profiles: dict[tuple[int, bool], Profile] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, runs: Floats, axes: Sequence[Axis], moving: tuple[int, ...]) -> "Field":
        """Arrange (runs, *output shape) values. `moving` numbers one mesh axis, or some lines."""
        shape = runs.shape[1:]
        responses: Indices = np.arange(math.prod(shape)).reshape(shape)
        places = [places for number in moving if (places := axes[number].places) is not None]
        is_mesh = any(own.shape[1] > 1 for own in places)
        if not is_mesh:
            for number, own in zip(moving, places, strict=True):
                responses = responses.take(np.argsort(own[:, 0]), number)
        responses = np.moveaxis(responses, moving, range(-len(moving), 0))
        responses = responses.reshape(-1, math.prod(shape[number] for number in moving))
        values = runs.reshape(len(runs), -1)[:, responses]
        names = tuple(axes[number].name for number in moving)
        if is_mesh:
            return cls._of_mesh(values, responses, names, places[0])
        lines = tuple(np.sort(own[:, 0]) for own in places)
        values = values.reshape(*values.shape[:2], *map(len, lines))
        return cls(Layout(responses, lines), names, lines, *_fill_grid(values, lines))

    @classmethod
    def _of_mesh(
        cls, values: Floats, responses: Indices, names: tuple[str, ...], nodes: Floats
    ) -> "Field":
        grid, missing = MeshGrid(nodes), np.isnan(values)
        for index in zip(*np.nonzero(missing.any(axis=2) & ~missing.all(axis=2)), strict=True):
            gap, own = missing[index], values[index]
            own[gap] = own[~gap][KDTree(nodes[~gap]).query(nodes[gap])[1]]
        places, entries = zip(
            *(np.unique(column, return_inverse=True) for column in nodes.T), strict=True
        )
        return cls(
            Layout(responses, places, np.array(entries)),
            names,
            grid.lines,
            grid(_fill_from_other_runs(values)),
            missing[..., grid.nearest] if missing.any() else None,
            grid.inside,
        )

    @property
    def ends_early(self) -> bool:
        """Whether it holds curves, some of which end before their axis does."""
        is_curve = len(self.lines) == 1 and self.inside is None
        return is_curve and self.missing is not None and bool(self.missing[..., -1].any())

    def finished(self) -> "Field":
        """The field with each early end taken as final: after it, the curve stays where it ended.

        A simulator may stop at an event, such as a cut-off voltage, that falls between two nodes.
        If the last values cluster as if it did, each curve goes on to the furthest of them.
        """
        assert self.missing is not None
        ended = np.logical_and.accumulate(self.missing[..., ::-1], axis=2)[..., ::-1]
        values = self.values.copy()
        for channel in np.flatnonzero(ended.any(axis=(0, 2))):
            runs = np.flatnonzero(ended[:, channel, -1] & ~ended[:, channel, 1])
            if len(runs) < 2:
                continue
            after = ended[runs, channel].argmax(axis=1)
            last = values[runs, channel, after - 1]
            steps = last - values[runs, channel, after - 2]
            if (np.sign(steps) == np.sign(steps[0])).all() and np.ptp(last) < 2 * abs(steps).max():
                level = last.max() if steps[0] > 0 else last.min()
                values[runs, channel] = np.where(ended[runs, channel], level, values[runs, channel])
        missing = self.missing & ~ended
        return replace(self, values=values, missing=missing if missing.any() else None)

    def profile(self, axis: int, shared: bool) -> Profile:
        """The runs along one moving axis, with all channels together if `shared`."""
        if (axis, shared) not in self._profiles:
            runs, channels = self.values.shape[:2]
            shape = (runs, 1 if shared else channels, -1, len(self.lines[axis]))
            curves = np.moveaxis(self.values, axis + 2, -1).reshape(shape)
            inside = None
            if self.inside is not None:
                whole = np.broadcast_to(self.inside, self.values.shape[1:])
                inside = np.moveaxis(whole, axis + 1, -1).reshape(shape[1:])
            self._profiles[axis, shared] = Profile(self.lines[axis], curves, inside)
        return self._profiles[axis, shared]


def _fill_grid(values: Floats, lines: tuple[Floats, ...]) -> tuple[Floats, Mask | None]:
    """Interpolate across gaps, and continue a curve that ends early at its last value."""
    missing = np.isnan(values)
    if not missing.any():
        return values, None
    for axis, places in reversed(list(enumerate(lines, 2))):
        curves = np.moveaxis(values, axis, -1)
        gaps = np.isnan(curves)
        for index in zip(*np.nonzero(gaps.any(axis=-1) & ~gaps.all(axis=-1)), strict=True):
            known = ~gaps[index]
            curves[index] = np.interp(places, places[known], curves[index][known])
        # Only a gap that is long on every axis, or that reaches an end, stays unknown.
        run = np.ones([_LONGEST_BRIDGED_GAP + 1 if a == axis else 1 for a in range(values.ndim)])
        missing = missing & binary_opening(np.moveaxis(gaps, -1, axis), run, border_value=1)
    return _fill_from_other_runs(values), missing if missing.any() else None


def _fill_from_other_runs(values: Floats) -> Floats:
    missing = np.isnan(values)
    if not missing.any():
        return values
    means = np.nansum(values, axis=0) / np.maximum((~missing).sum(axis=0), 1)
    return np.where(missing, means, values)
