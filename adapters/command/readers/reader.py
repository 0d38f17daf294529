"""What all readers share."""

import json
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from adapters.errors import RunFailure, suggestion
from adapters.files import digest
from adapters.seam import Field
from adapters.text import read_lines


class ReadFailure(RunFailure):
    """The simulator ran, but an output cannot be read from what it wrote."""


@dataclass(frozen=True)
class Reading:
    value: ArrayLike | Field
    file: str
    lines: tuple[int, ...]
    """The line of each number in `value`, counted from 1."""


@dataclass(frozen=True)
class Reader(ABC):
    """Its fields are the keys of the output's table in the study."""

    file: str

    @abstractmethod
    def read(self, folder: Path) -> Reading:
        """Raises ReadFailure."""

    def digest(self) -> str:
        """Keys left unset do not count, so that a reader can gain keys and keep its digest."""
        keys = {key: value for key, value in asdict(self).items() if value is not None}
        return digest(json.dumps(keys, sort_keys=True).encode())

    def lines_in(self, folder: Path) -> list[str]:
        try:
            return read_lines(folder / self.file)
        except FileNotFoundError:
            present = sorted(path.name for path in folder.iterdir())
            remedy = suggestion(self.file, present)
            raise ReadFailure(f"the run wrote no {self.file}. {remedy}") from None
        except OSError as error:
            raise ReadFailure(f"{self.file} cannot be read: {error.strerror}.") from None
