"""The base class of the readers that `reader_for` builds, which applies their reductions."""

import json
import re
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from adapters.base import Field
from adapters.errors import ReadFailure, SetupError
from adapters.execution.files import digest
from adapters.file_adapter import Reader, Reading
from adapters.readers.reductions import (
    NEED_A_COORDINATE,
    ReductionError,
    apply_reduction,
    value_at,
    within,
)


@dataclass(frozen=True, kw_only=True)
class KeyedReader(Reader):
    """A reader configured by the keys of an `[outputs.NAME]` table.

    Every dataclass field but `output`, which is the output's name, is such a key.
    """

    output: str
    file: str
    reduce: str | None = None
    at: float | None = None
    window: Sequence[float] | None = None

    @classmethod
    def known_keys(cls) -> list[str]:
        """Return the keys that this kind of reader accepts."""
        return [field.name for field in fields(cls) if field.name != "output"]

    @abstractmethod
    def read_unreduced(self, folder: Path) -> Reading:
        """Read the output before any reduction, or raise ReadFailure."""

    def unreduced_dimensions(self) -> tuple[str, ...] | None:
        """Return the dimensions before any reduction, or None if only a run can tell."""
        return None

    def may_have_coordinate(self) -> bool:
        """Whether the output can be a curve over a coordinate, as some reductions need."""
        return False

    def check(self) -> None:
        """Raise SetupError for keys that do not go together."""
        if self.at is not None and self.reduce:
            raise self.key_error("at", "does not go with reduce. Remove one.")
        if self.window and not self.reduce:
            raise self.key_error("window", 'needs reduce, such as reduce = "mean".')
        if self.window and not self.may_have_coordinate():
            raise self.key_error("window", "needs a curve with a coordinate. Name one with over.")
        key = "reduce" if self.reduce else "at"
        if self._reduction and self.unreduced_dimensions() == ():
            raise self.key_error(
                key, 'needs several numbers. Add occurrence = "all", or remove it.'
            )
        if (self.at is not None or self.reduce in NEED_A_COORDINATE) and (
            not self.may_have_coordinate()
        ):
            raise self.key_error(key, "needs a curve with a coordinate. Name one with over.")

    def key_error(self, key: str, cause: str) -> SetupError:
        """Return the SetupError for one key of this output."""
        return SetupError(f"outputs.{self.output}.{key} {cause}")

    @property
    def dimensions(self) -> tuple[str, ...] | None:
        """The output's dimensions, or None if only a run can tell."""
        return () if self._reduction else self.unreduced_dimensions()

    def read(self, folder: Path) -> Reading:
        """Read the output, and apply its `reduce` or `at`.

        Parameters
        ----------
        folder : pathlib.Path
            The folder that holds the run's files.

        Returns
        -------
        Reading
            The value, and where it was found.

        Raises
        ------
        ReadFailure
            If the file gives no finite value, or the reduction cannot be applied to it.
        """
        unreduced = self.read_unreduced(folder)
        if not self._reduction:
            return unreduced
        try:
            value = self._reduced(unreduced.value)
        except ReductionError as error:
            raise ReadFailure(f"{self.file} gives no {self._reduction}: {error}") from None
        return replace(
            unreduced, value=value, reduction=self._reduction, unreduced=unreduced.value, at=self.at
        )

    def digest(self) -> str:
        """Return a digest of the keys that are set.

        Unset keys are left out, so that a reader can gain new keys without changing stored digests.

        Returns
        -------
        str
            A SHA-256 digest in hexadecimal.
        """
        keys = {
            key: value for key in self.known_keys() if (value := getattr(self, key)) is not None
        }
        return digest(json.dumps(keys, sort_keys=True).encode())

    def unnamed_axes(self, count: int) -> tuple[str, ...]:
        """Return dimension names like `T_0` and `T_1`, for axes that the file does not name."""
        return tuple(f"{self.output}_{axis}" for axis in range(count))

    def with_labels(
        self, values: ArrayLike, axes: Sequence[tuple[str, ArrayLike]] = (), unit: str = ""
    ) -> ArrayLike | Field:
        """Wrap values in a `Field` if they have axes or a unit. Each axis is (name, coordinate)."""
        if axes:
            coordinates = {axis_name(name): (axis_name(name), grid) for name, grid in axes}
            return Field(values, tuple(coordinates), coordinates, unit)
        return Field(values, self.unnamed_axes(np.ndim(values)), unit=unit) if unit else values

    @property
    def _reduction(self) -> str:
        """The reduction as messages name it, or "" if there is none."""
        if self.window:
            return f"{self.reduce} from {self.window[0]:g} to {self.window[1]:g}"
        return self.reduce or ("" if self.at is None else f"value at {self.at!r}")

    def _reduced(self, unreduced: ArrayLike | Field) -> ArrayLike | Field:
        field = unreduced if isinstance(unreduced, Field) else Field(unreduced, ())
        values, coordinate = np.asarray(field.values, float), None
        if len(field.dimensions) == 1 and field.dimensions[0] in field.coordinates:
            keys = np.asarray(field.coordinates[field.dimensions[0]][1])
            coordinate = None if keys.dtype.kind in "OSU" else keys.astype(float)
        if self.window:
            values, coordinate = within(self.window, str(self.reduce), values, coordinate)
        if self.at is not None:
            value = value_at(self.at, values, coordinate)
        else:
            value = apply_reduction(str(self.reduce), values, coordinate)
        return self.with_labels(value, unit="" if self.reduce in NEED_A_COORDINATE else field.unit)


def axis_name(name: str) -> str:
    """Replace the slashes in a name, since the store keeps a coordinate in a folder of its name."""
    return re.sub(r"[/\\]", "_", name.strip("/"))
