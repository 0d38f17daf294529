"""The base class of the readers of JSON, NumPy and netCDF arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adapters.errors import ReadFailure
from adapters.parsing.text import MAX_BYTES
from adapters.readers.reader import KeyedReader, axis_name
from adapters.readers.reductions import Floats


@dataclass(frozen=True, kw_only=True)
class ArrayReader(KeyedReader):
    """Reads an array. `over` names other arrays of the file as the coordinates of its axes."""

    over: str | Sequence[str] | None = None

    def check(self) -> None:
        super().check()
        if isinstance(self.over, int) or len(set(self.axes)) < len(self.axes):
            raise self.key_error("over", f"must name one array for each axis, got {self.over!r}.")

    @property
    def axes(self) -> list[str]:
        """The names in `over`, as a list."""
        return [self.over] if isinstance(self.over, str) else list(self.over or ())

    def may_have_coordinate(self) -> bool:
        return len(self.axes) == 1

    def unreduced_dimensions(self) -> tuple[str, ...] | None:
        return tuple(map(axis_name, self.axes)) or None

    def check_size(self, name: str, size: int) -> None:
        """Raise ReadFailure if an array of `size` bytes is too large to load."""
        if size > MAX_BYTES:
            raise ReadFailure(
                f"{self.file}: {name} is larger than the limit of {MAX_BYTES // 10**6} MB. "
                "Have the simulator write a smaller array."
            )

    def finite_floats(self, name: str, array: NDArray[np.generic]) -> Floats:
        """Convert an array to floats. Raise ReadFailure if it is empty, not real or not finite."""
        if array.dtype.kind not in "fiub" or not array.size:
            raise ReadFailure(
                f"{self.file}: {name} must hold real numbers, got {array.size} of type "
                f"{array.dtype}. Save it as an array of floats."
            )
        values = array.astype(float)
        if not (finite_floats := np.isfinite(values)).all():
            place = np.unravel_index(finite_floats.argmin(), values.shape)
            raise ReadFailure(
                f"{self.file}: {name}{''.join(f'[{i}]' for i in place)} is {values[place]}, not "
                "a finite number. Look for what diverged or was never written."
            )
        return values

    def named_coordinates(
        self, values: Floats, grids: Sequence[Floats]
    ) -> list[tuple[str, Floats]]:
        """Pair each name in `over` with its coordinate, which must fit the values' shape."""
        if grids and [grid.shape for grid in grids] != [(length,) for length in values.shape]:
            shapes = ", ".join(f"{n} {g.shape}" for n, g in zip(self.axes, grids, strict=True))
            raise ReadFailure(
                f"{self.file}: the values have the shape {values.shape}, which does not fit "
                f"{shapes}. Give over one coordinate for each axis."
            )
        return list(zip(self.axes, grids, strict=True))
