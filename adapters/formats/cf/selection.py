"""A variable at chosen positions along some of its dimensions, with its coordinates."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.formats.cf.conventions import Decoded, decode
from adapters.formats.cf.dataset import Dataset, axes_of
from adapters.formats.cf.hdf5 import UNNAMED
from adapters.formats.cf.variable import Dimension, Variable, as_text


@dataclass(frozen=True)
class Selection:
    """`positions` gives an index from 0 for some dimensions, by name. The others are whole."""

    dataset: Dataset
    variable: Variable
    positions: Mapping[str, int]

    @property
    def dimensions(self) -> tuple[Dimension, ...]:
        """The dimensions that remain."""
        return tuple(one for one in axes_of(self.variable) if one.name not in self.positions)

    @property
    def size(self) -> int:
        return math.prod(dimension.length for dimension in self.dimensions)

    @property
    def has_unnamed_axes(self) -> bool:
        return any(dimension.name.startswith(UNNAMED) for dimension in self.dimensions)

    @property
    def is_dimension_coordinate(self) -> bool:
        axes, group = axes_of(self.variable), self.variable.group
        return len(axes) == 1 and self.dataset.coordinate_of(axes[0], group) is self.variable

    def of(self, other: Variable) -> "Selection":
        """Return another variable at the same positions, along the dimensions that it shares."""
        shared = set(other.dimensions) & set(self.variable.dimensions)
        names = {one.name for one in shared if not one.name.startswith(UNNAMED)}
        return Selection(
            self.dataset, other, {k: i for k, i in self.positions.items() if k in names}
        )

    @cached_property
    def decoded(self) -> Decoded:
        return decode(self.variable, self._stored())

    def _stored(self) -> NDArray[Any]:
        dimensions = self.variable.dimensions
        return self.variable.load(
            tuple(self.positions.get(d.name, slice(None)) for d in dimensions)
        )

    @cached_property
    def labels(self) -> NDArray[Any]:
        """The numbers or names of a coordinate. It is empty unless every entry has its own."""
        if self.variable.is_numeric:
            values = np.ma.filled(self.decoded.masked(), np.nan)
            return values if np.isfinite(values).all() else np.empty(0)
        if self.variable.dtype.kind not in "SUO":
            return np.empty(0)
        rows = np.asarray(self._stored())
        strings = [row.tobytes() for row in rows] if rows.ndim > 1 else rows.tolist()
        if not all(isinstance(one, str | bytes) for one in strings):
            return np.empty(0)
        names = [as_text(one) for one in strings]
        return np.array(names if all(names) and len(set(names)) == len(names) else [], str)

    def _along_one_axis(self) -> list["Selection"]:
        every = map(self.of, self.dataset.coordinates(self.variable))
        return [grid for grid in every if len(grid.dimensions) == 1]

    def dimension_coordinates(self) -> list["Selection"]:
        """Return the numeric coordinates that are named after the remaining dimensions."""
        grids = self._along_one_axis()
        return [grid for grid in grids if grid.is_dimension_coordinate and grid.variable.is_numeric]

    @cached_property
    def coordinates(self) -> dict[str, "Selection"]:
        """The coordinates that label one remaining axis in full, by name.

        Names take the name of their dimension, if it has no numbers of its own and is not time.
        """
        found: dict[str, Selection] = {}
        for grid in self._along_one_axis():
            (dimension,), variable = grid.dimensions, grid.variable
            if variable.is_numeric and grid.labels.size:
                found.setdefault(variable.path.rpartition("/")[2], grid)
            elif not self.dataset.is_time(dimension, self.variable.group) and grid.labels.size:
                found.setdefault(dimension.name, grid)
        return found
