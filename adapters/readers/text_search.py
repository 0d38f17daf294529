"""The base class of the readers that search text for single numbers: `after` and `pattern`."""

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.errors import ReadFailure
from adapters.file_adapter import Place, Reading
from adapters.parsing.numbers import NumberError, is_cut_off, parse_number
from adapters.readers.occurrences import Occurrence, select_occurrence
from adapters.readers.reader import KeyedReader
from adapters.readers.source import load_source

_REPEATS_COMPARED = 5


@dataclass(frozen=True, kw_only=True)
class TextSearchReader(KeyedReader):
    """Reads the number at one match or, with occurrence = "all", an array from all matches."""

    occurrence: Occurrence = None

    @property
    @abstractmethod
    def description(self) -> str:
        """What the reader searches for, as messages name it."""

    @abstractmethod
    def hits(self, lines: Sequence[str]) -> Sequence[Place]:
        """Return the position of every match. Raise ReadFailure if there is none."""

    @abstractmethod
    def number_at(self, hit: Place, lines: Sequence[str]) -> Place:
        """Return the position of the number that belongs to a match, or raise NumberError."""

    def unreduced_dimensions(self) -> tuple[str, ...]:
        return self.unnamed_axes(1) if self.occurrence == "all" else ()

    def read_unreduced(self, folder: Path) -> Reading:
        lines = load_source(folder, self.file).lines
        hits = self.hits(lines)
        places, values = [], []
        for hit in select_occurrence(
            hits, self.occurrence, self.file, self.description, [h.line for h in hits]
        ):
            try:
                place = self.number_at(hit, lines)
                values.append(parse_number(_text_at(place, lines)))
                if (place.line, place.end) == (len(lines), len(lines[-1])):
                    self._check_not_cut_off(place, hits[-_REPEATS_COMPARED:-1], lines)
            except NumberError as error:
                raise ReadFailure(
                    f"{self.file}, line {hit.line}, {self.description}: {error}"
                ) from None
            places.append(place)
        value = np.array(values) if self.occurrence == "all" else values[0]
        return Reading(value, self.file, tuple(places))

    def _check_not_cut_off(
        self, last: Place, earlier: Sequence[Place], lines: Sequence[str]
    ) -> None:
        """Raise NumberError if the number that ends the file is shorter than earlier matches."""
        above = []
        for hit in earlier:
            with suppress(NumberError):
                above.append(_text_at(self.number_at(hit, lines), lines))
        if is_cut_off(text := _text_at(last, lines), above):
            raise NumberError(
                f'the file stops at "{text}", which is shorter than the numbers before it, so it '
                "seems cut off. If it is whole, end its last line with a line break."
            )


def _text_at(place: Place, lines: Sequence[str]) -> str:
    return lines[place.line - 1][place.start : place.end]
