"""Outputs whose `file` has wildcards or placeholders: one of several files, or a series of them."""

import json
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from adapters.base import Field, Point
from adapters.errors import ReadFailure, RunFailure
from adapters.execution.files import digest, relative_name
from adapters.file_adapter import Reader, Reading
from adapters.readers.reader import KeyedReader
from adapters.templating.template import Template

PICKS = ("latest", "earliest", "all")
_PLACEHOLDER = re.compile(r"\{\{\s*+(\w++)")
_NUMBER = re.compile(r"((?<![\w.])-)?+([0-9]++(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?)")
_NAMES_SHOWN = 5


def is_file_set(file: str) -> bool:
    return "*" in file or "?" in file or _PLACEHOLDER.search(file) is not None


def files_in(folder: Path) -> list[str]:
    """The path of every file under a folder, relative to it."""
    start = len(str(folder)) + 1
    return [f"{top}/{name}"[start:] for top, _, names in os.walk(folder) for name in names]


@dataclass(frozen=True)
class FileSetReader(Reader):
    """Applies a reader to the file, or to each of the files, that a pattern matches."""

    file: str
    inner: KeyedReader
    pick: str | None = None
    given: frozenset[str] = frozenset()
    """The run's input files. A wildcard never matches them, since they are not results."""
    point: Point | None = None

    def for_point(self, point: Point) -> "FileSetReader":
        return replace(self, point=point) if _PLACEHOLDER.search(self.file) else self

    @property
    def dimensions(self) -> tuple[str, ...] | None:
        return None if self.pick == "all" else self.inner.dimensions

    def digest(self) -> str:
        # Without `pick` it is the plain reader's, under which "a?.txt" was only ever itself.
        return (
            digest(json.dumps([self.inner.digest(), self.pick]).encode())
            if self.pick
            else self.inner.digest()
        )

    def files(self, folder: Path) -> list[str]:
        try:
            chosen = self.chosen(files_in(folder))
        except RunFailure:
            return []
        used = (own for name in chosen for own in replace(self.inner, file=name).files(folder))
        return list(dict.fromkeys(used))

    def read(self, folder: Path) -> Reading:
        names = self.chosen(files_in(folder))
        readings = [replace(self.inner, file=name).read(folder) for name in names]
        return self._stacked(readings) if self.pick == "all" else readings[0]

    def chosen(self, present: Sequence[str]) -> list[str]:
        """The files to read, in order, of those that a run has. Raises ReadFailure if in doubt."""
        pattern = self._pattern()
        names = [name for name in present if name not in self.given]
        found = _matching(names, pattern) or _matching(names, f"{pattern}.gz")
        if not found:
            raise ReadFailure(
                f'the run wrote no file like "{pattern}". It wrote: {_listed(sorted(names), 20)}.'
            )
        if len(found) == 1:
            return found
        if not self.pick:
            raise ReadFailure(
                f'"{pattern}" matches {len(found)} files: {_listed(sorted(found))}. Choose with '
                'pick = "latest", or read them as a series with pick = "all".'
            )
        ordered = sorted(times := _times(found, pattern), key=times.__getitem__)
        return {"latest": ordered[-1:], "earliest": ordered[:1]}.get(self.pick, ordered)

    def _pattern(self) -> str:
        """`file`, with the run's values in its placeholders."""
        if not (names := _PLACEHOLDER.findall(self.file)):
            return self.file
        if missing := [name for name in names if name not in (self.point or {})]:
            raise ReadFailure(f'"{self.file}" needs a value of {missing[0]}, and the run has none.')
        filled = Template.parse(self.file, names, "file").fill(self.point or {})
        if (name := relative_name(filled)) is None:
            raise ReadFailure(f'"{filled}" lies outside the run\'s folder. Rename that level.')
        return name

    def _stacked(self, readings: Sequence[Reading]) -> Reading:
        """One output whose first axis runs over the files."""
        fields = [_as_field(reading, self.inner) for reading in readings]
        first = fields[0]
        for reading, own in zip(readings, fields, strict=True):
            axes = [name for name in first.dimensions if name in first.coordinates]
            if np.shape(own.values) != np.shape(first.values) or not all(
                np.array_equal(own.coordinates.get(name, ("", ()))[1], first.coordinates[name][1])
                for name in axes
            ):
                raise ReadFailure(
                    f"{reading.file} has other rows or nodes than {readings[0].file}, so they are "
                    'no series. Read one with pick = "latest", or reduce each to a number.'
                )
        axis = "time" if "time" not in (*first.dimensions, *first.coordinates) else "file_time"
        times = _times([reading.file for reading in readings], self._pattern())
        coordinates = {axis: (axis, np.array(list(times.values()))), **first.coordinates}
        values: np.ma.MaskedArray = np.ma.stack([np.ma.asarray(own.values) for own in fields])
        series = Field(values, (axis, *first.dimensions), coordinates, first.unit)
        return Reading(series, readings[-1].file, parts=tuple(readings))


def _as_field(reading: Reading, reader: KeyedReader) -> Field:
    value = reading.value
    return value if isinstance(value, Field) else Field(value, reader.unnamed_axes(np.ndim(value)))


def _matching(names: Iterable[str], pattern: str) -> list[str]:
    """The names that match. A wildcard matches no slash, and no dot that hides a file."""
    parts = pattern.replace("[", "[[]").split("/")
    return [
        name
        for name in names
        if len(own := name.split("/")) == len(parts)
        and all(
            fnmatchcase(word, part) and (part[0] == "." or word[0] != ".")
            for word, part in zip(own, parts, strict=True)
        )
    ]


def _times(names: Sequence[str], pattern: str) -> dict[str, float]:
    """The time of each file: the number that its wildcard stands for.

    Files with words there, such as "constant" or "0.orig", are not of the series.
    """
    fixed = re.split(r"[*?]", pattern)
    times = {}
    for name in names:
        plain = name if pattern.endswith(".gz") else name.removesuffix(".gz")
        middle = plain[len(fixed[0]) : len(plain) - len(fixed[-1])]
        if number := _NUMBER.fullmatch(middle):
            times[name] = float(number[0])
    if not times:
        found = [[float(own[0]) for own in _NUMBER.finditer(name)] for name in names]
        columns = list(zip(*found, strict=True)) if len(set(map(len, found))) == 1 else []
        varying = [column for column in columns if len(set(column)) > 1] or columns[-1:]
        times = dict(zip(names, varying[0], strict=True)) if len(varying) == 1 else {}
    if not times or len(set(times.values())) < len(times):
        raise ReadFailure(
            f'the files like "{pattern}" do not differ in one number, so have no order: '
            f"{_listed(sorted(names))}. Let the wildcard stand for the time alone."
        )
    return times


def _listed(names: Sequence[str], most: int = _NAMES_SHOWN) -> str:
    return ", ".join([*names[:most], *["..."] * (len(names) > most)]) or "nothing"
