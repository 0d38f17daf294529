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
from adapters.parsing.times import TIME_UNIT, is_time, parse_times
from adapters.readers.occurrences import Occurrence, select_occurrence
from adapters.readers.reader import KeyedReader
from adapters.readers.reductions import Floats
from adapters.readers.source import load_source

_REPEATS_COMPARED = 5


@dataclass(frozen=True, kw_only=True)
class TextSearchReader(KeyedReader):
    """Reads the number at one match or, with occurrence = "all", an array from all matches."""

    occurrence: Occurrence = None
    dates: str | None = None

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
        places, texts, values = [], [], []
        for hit in select_occurrence(
            hits, self.occurrence, self.file, self.description, [h.line for h in hits]
        ):
            try:
                place = self.number_at(hit, lines)
                texts.append(text := _text_at(place, lines))
                values.append(0.0 if is_time(texts[0]) else parse_number(text))
                if (place.line, place.end) == (len(lines), len(lines[-1])):
                    self._check_not_cut_off(place, hits[-_REPEATS_COMPARED:-1], lines)
            except NumberError as error:
                raise ReadFailure(
                    f"{self.file}, line {hit.line}, {self.description}: {error}"
                ) from None
            places.append(place)
        unit = TIME_UNIT if is_time(texts[0]) else ""
        numbers = self._seconds(texts, places, lines) if unit else np.array(values)
        value = numbers if self.occurrence == "all" else float(numbers[0])
        return Reading(self.with_labels(value, unit=unit), self.file, tuple(places))

    def _seconds(self, texts: list[str], places: list[Place], lines: Sequence[str]) -> Floats:
        """Convert times. The text before the first may give their form, as `(mm:ss)` does."""
        try:
            return parse_times(texts, self.dates, lines[places[0].line - 1][: places[0].start])
        except NumberError as error:
            raise ReadFailure(
                f"{self.file}, line {places[error.index].line}, {self.description}: {error}"
            ) from None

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
