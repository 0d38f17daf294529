"""Simulators whose results are files: running and reading are apart, so files can be read again."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adapters.base import Adapter, Field, Point
from adapters.errors import ReadFailure

if TYPE_CHECKING:
    from adapters.invocation import Invocation


class Place(NamedTuple):
    """Where a number stands in a text file: `lines[line - 1][start:end]`."""

    line: int
    start: int
    end: int


@dataclass(frozen=True)
class Reading:
    value: ArrayLike | Field
    file: str
    places: Sequence[Place] = ()
    """Of each number read, in order and before any reduction. A binary file has none."""
    coordinate_places: Sequence[Place] = ()
    """Of each value of a curve's coordinate."""
    reduction: str = ""
    unreduced: ArrayLike | Field | None = None
    """What stands at `places`, where `value` is a reduction of it."""
    at: float | None = None
    """The coordinate at which `value` was interpolated, if the output has the key `at`."""

    @property
    def whole(self) -> Field:
        """What stands at `places`, whether or not it was reduced."""
        found = self.unreduced if self.reduction else self.value
        return found if isinstance(found, Field) else Field(np.asarray(found), ())


class Reader(ABC):
    """Reads one output. It is picklable, and needs only the file it names."""

    file: str
    """Relative to the run's folder."""

    @abstractmethod
    def read(self, folder: Path) -> Reading:
        """Raises ReadFailure."""

    @abstractmethod
    def digest(self) -> str:
        """Changes whenever the same file could give another value."""


def known_dimensions(readers: Mapping[str, Reader]) -> dict[str, tuple[str, ...]]:
    """Of the outputs whose readers can tell them before any run."""
    known = {name: getattr(reader, "dimensions", None) for name, reader in readers.items()}
    return {name: dimensions for name, dimensions in known.items() if dimensions is not None}


class FileAdapter(Adapter):
    """Its fingerprint leaves out the readers and `judging_keys`: editing those costs no runs."""

    readers: Mapping[str, Reader]
    """By output; set by `prepare`."""
    judging_keys: tuple[str, ...] = ()
    """The settings that only `judge` uses."""

    @abstractmethod
    def execute(self, point: Point, workdir: Path) -> None:
        """Write the input files and run the simulator to its end, or raise RunFailure."""

    def judge(self, folder: Path) -> None:
        """Raise ReadFailure if the files of a finished run say that it went wrong."""

    def files_judged(self) -> tuple[str, ...]:
        """What `judge` may look at, besides `stdout`. A run need not leave them all."""
        return ()

    def files_written(self) -> tuple[str, ...]:
        """The input files that `execute` fills in."""
        return ()

    def invocation(self) -> "Invocation | None":
        """How the simulator gets its values, if a drop-in can be derived from that."""
        return None

    def read(self, folder: Path) -> dict[str, Reading]:
        """Every output of a finished run. A failure names the output."""
        self.judge(folder)
        return {name: self.read_one(name, folder) for name in self.readers}

    def read_one(self, name: str, folder: Path) -> Reading:
        try:
            return self.readers[name].read(folder)
        except ReadFailure as failure:
            raise ReadFailure(f"outputs.{name}: {failure}") from None

    def run(self, point: Point, workdir: Path) -> dict[str, ArrayLike | Field]:
        self.execute(point, workdir)
        return {name: reading.value for name, reading in self.read(workdir).items()}
