"""What all readers share."""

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
from adapters.readers.reductions import NEED_A_COORDINATE, ReductionError, reduced, value_at


@dataclass(frozen=True, kw_only=True)
class KeyedReader(Reader):
    """Its fields, except `output`, are the keys of the output's table in the study."""

    output: str
    file: str
    reduce: str | None = None
    at: float | None = None

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.name for field in fields(cls) if field.name != "output"]

    @abstractmethod
    def read_whole(self, folder: Path) -> Reading:
        """The output before any reduction."""

    def whole_dimensions(self) -> tuple[str, ...] | None:
        return None

    def may_have_coordinate(self) -> bool:
        return False

    def check(self) -> None:
        """Raise SetupError for keys that do not go together."""
        if self.at is not None and self.reduce:
            raise self.refusal("at", "does not go with reduce. Remove one.")
        key = "reduce" if self.reduce else "at"
        if self._reduction and self.whole_dimensions() == ():
            raise self.refusal(key, 'needs several numbers. Add occurrence = "all", or remove it.')
        if (self.at is not None or self.reduce in NEED_A_COORDINATE) and (
            not self.may_have_coordinate()
        ):
            raise self.refusal(key, "needs a curve with a coordinate. Name one with over.")

    def refusal(self, key: str, cause: str) -> SetupError:
        return SetupError(f"outputs.{self.output}.{key} {cause}")

    @property
    def dimensions(self) -> tuple[str, ...] | None:
        """None if only a run can tell."""
        return () if self._reduction else self.whole_dimensions()

    def read(self, folder: Path) -> Reading:
        whole = self.read_whole(folder)
        if not self._reduction:
            return whole
        try:
            value = self._reduced(whole.value)
        except ReductionError as error:
            raise ReadFailure(f"{self.file} gives no {self._reduction}: {error}") from None
        return replace(
            whole, value=value, reduction=self._reduction, unreduced=whole.value, at=self.at
        )

    def digest(self) -> str:
        """Keys left unset do not count, so that a reader can gain keys and keep its digest."""
        keys = {
            key: value for key in self.known_keys() if (value := getattr(self, key)) is not None
        }
        return digest(json.dumps(keys, sort_keys=True).encode())

    def unnamed_axes(self, count: int) -> tuple[str, ...]:
        return tuple(f"{self.output}_{axis}" for axis in range(count))

    def labelled(
        self, values: ArrayLike, axes: Sequence[tuple[str, ArrayLike]] = (), unit: str = ""
    ) -> ArrayLike | Field:
        """The values with what is known of them. `axes` has a name and coordinate for each."""
        if axes:
            coordinates = {axis_name(name): (axis_name(name), grid) for name, grid in axes}
            return Field(values, tuple(coordinates), coordinates, unit)
        return Field(values, self.unnamed_axes(np.ndim(values)), unit=unit) if unit else values

    @property
    def _reduction(self) -> str:
        return self.reduce or ("" if self.at is None else f"value at {self.at!r}")

    def _reduced(self, whole: ArrayLike | Field) -> ArrayLike | Field:
        field = whole if isinstance(whole, Field) else Field(whole, ())
        values, coordinate = np.asarray(field.values, float), None
        if len(field.dimensions) == 1 and field.dimensions[0] in field.coordinates:
            coordinate = np.asarray(field.coordinates[field.dimensions[0]][1], float)
        if self.at is not None:
            value = value_at(self.at, values, coordinate)
        else:
            value = reduced(str(self.reduce), values, coordinate)
        return self.labelled(value, unit="" if self.reduce in NEED_A_COORDINATE else field.unit)


def axis_name(name: str) -> str:
    """The store keeps a coordinate in a folder of its name, which cannot hold a slash."""
    return re.sub(r"[/\\]", "_", name.strip("/"))
