"""Putting a field together from its parts: level + size * shape, read between the moved knots."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from emulator.alignment.layout import Layout
from emulator.arrays import Floats
from emulator.storable import stored_as

TRIAL_MOVES = (-2.0, -1.0, 1.0, 2.0)
"""The standard deviations by which the knots are moved, to see what their doubt does to a value."""

_T = TypeVar("_T")


class Parts(NamedTuple, Generic[_T]):
    """One item for each part of a field. As arrays, each is (points, numbers in the part)."""

    knots: _T
    level: _T
    size: _T
    shape: _T


@stored_as("Assembly", since=2)
@dataclass(frozen=True, eq=False)
class Assembly:
    """The fixed data that turn a field's parts into its responses."""

    layout: Layout
    fractions: tuple[Floats, ...]
    """For each moving axis, where the lattice's lines lie between the knots."""
    knot_counts: tuple[int, ...]
    """The knots along each moving axis. The part holds them as (warps, all the axes' knots)."""
    warps: int
    """The number of sets of knots: one for all channels, or one for each."""
    knot_origin: float
    """The part holds the knots' distances from this place, which all have logarithms."""

    def __call__(self, parts: Parts[Floats]) -> Floats:
        """The field, as (points, responses)."""
        return parts.level + parts.size * self._read(parts.shape, self.places_of(parts.knots))

    def variances(self, mean: Parts[Floats], sd: Parts[Floats]) -> tuple[Floats, Floats, Floats]:
        """The field, and its variances from doubt about the knots and about the other parts.

        A front may be far narrower than the doubt about its place, so a derivative would give a
        band that is too high and too thin. The knots are moved instead, and the greatest change
        counts, at half its size for a move of two standard deviations.
        """
        knots = self.places_of(mean.knots)
        shape, moved = (
            self._read(mean.shape, knots),
            np.zeros((len(mean.shape), self.layout.responses.size)),
        )
        for axis, doubt in enumerate(self._split(sd.knots)):
            changes = (
                np.abs(self._read(mean.shape, trial) - shape)
                for trial in _moved(knots, axis, doubt)
            )
            moved = moved + (np.max(list(changes), axis=0) / TRIAL_MOVES[-1]) ** 2
        rest = sd.level**2 + (sd.size * shape) ** 2 + (mean.size * self._read(sd.shape, knots)) ** 2
        return mean.level + mean.size * shape, mean.size**2 * moved, rest

    def _split(self, knots: Floats) -> list[Floats]:
        if not self.knot_counts:
            return []
        edges = np.cumsum(self.knot_counts)[:-1]
        return np.split(knots.reshape(len(knots), self.warps, -1), edges, axis=2)

    def places_of(self, distances: Floats) -> list[Floats]:
        """The knots along each moving axis, as (points, warps, knots), from the part's numbers."""
        return self._split(distances + self.knot_origin)

    def _read(self, shape: Floats, knots: list[Floats]) -> Floats:
        lattice = shape.reshape(len(shape), len(self.layout.responses), *map(len, self.fractions))
        found = self.layout.read(lattice, knots, self.fractions).reshape(len(shape), -1)
        return found[:, self.layout.order]


def _moved(knots: list[Floats], axis: int, doubt: Floats) -> Iterator[list[Floats]]:
    for move in TRIAL_MOVES:
        yield [own + move * doubt if number == axis else own for number, own in enumerate(knots)]
