"""Marking the numbers that the study's outputs read, and putting their curves on one grid."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from adapters.base import Field
from adapters.file_adapter import Place, Reading
from emulator.arrays import Floats, Indices
from orchestrator.storage import grids
from orchestrator.storage.conforming import entries_of
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.progress import Progress
from orchestrator.substitute.responses import Responses
from orchestrator.substitute.text.printout import Printout
from orchestrator.substitute.text.resampling import (
    Rows,
    correct_counts,
    new_coordinates,
    positions_of,
    resampled,
)

_LINE_END = re.compile(rb"^\xef\xbb\xbf|\r\n?|\n")
_ONE_NUMBER = re.compile(rb"(?:[+-]|\xe2\x88\x92)?[0-9.][0-9.:]*+(?:[eEdDqQ]?[+-]?[0-9]++)?")
_COMMA = re.compile(rb"[0-9],[0-9]")


class RunText(NamedTuple):
    """A file of one run, and the readings of the outputs that have places in it."""

    run: int
    content: bytes
    readings: Mapping[str, Reading]


class _Series(NamedTuple):
    """A curve's values or its coordinate, which need other rows than the runs gave them."""

    numbers: list[Indices]
    """In each run, of shape (rows, numbers in a row)."""
    old: list[Floats]
    new: list[Floats]
    """With `old`, the coordinate in each run."""
    responses: Indices | None
    """Of shape (new rows, numbers in a row). It is None for the coordinate."""


def marked_printouts(
    files: Sequence[RunText], responses: Responses, levels: Sequence[str], progress: Progress
) -> list[Printout]:
    """The printout of each run, less any run whose curve is too short to be resampled."""
    printouts, marks = [], []
    for turn, file in enumerate(files, 1):
        progress(f"finding the numbers in file {turn} of {len(files)}")
        printout, own_marks = _printout(file, levels)
        printouts.append(printout)
        marks.append(own_marks)
    curves: list[_Series] = []
    names = [name for name in files[0].readings if all(name in own for own in marks)]
    for name in sorted(names, key=lambda name: bool(files[0].readings[name].reduction)):
        readings, (numbers, axes) = (
            [f.readings[name] for f in files],
            zip(*(m[name] for m in marks), strict=True),
        )
        is_faithful = all(map(_shows, printouts, numbers, readings))
        if not (is_faithful and name in responses):
            continue
        if found := _curve(name, readings, numbers, axes, responses):
            curves += found
            continue
        links = [_responses_read(name, reading, responses) for reading in readings]
        for printout, own, link in zip(printouts, numbers, links, strict=True):
            if link is not None and all(other is not None for other in links):
                is_free = printout.responses[own] < 0
                printout.responses[own[is_free]] = link[is_free]
    tables = [_rows(printouts, table) for table in _tables(curves)]
    return [
        resampled(printout, [own for own in rows if own])
        for printout, *rows in zip(printouts, *tables, strict=True)
        if all(rows)
    ]


def _printout(
    file: RunText, levels: Sequence[str]
) -> tuple[Printout, dict[str, tuple[Indices, Indices]]]:
    """A run's printout, and for each output the indices of its numbers and of its coordinate's."""
    starts = [m.end() for m in _LINE_END.finditer(file.content)] if file.readings else []
    starts = [*[0] * (not file.content.startswith(b"\xef\xbb\xbf")), *starts, len(file.content)]
    spans = {
        name: [_spans(file.content, starts, own) for own in (r.places, r.coordinate_places)]
        for name, r in file.readings.items()
    }
    every = np.vstack([np.empty((0, 2), int), *(own for pair in spans.values() for own in pair)])
    every = every[every[:, 0] < every[:, 1]]
    # A date or a row's name is text, which is compared as any other is.
    is_number = [bool(_ONE_NUMBER.fullmatch(file.content, a, b)) for a, b in every.tolist()]
    printout = Printout.of(file.run, file.content, levels, every[np.array(is_number, bool)])
    marks = {}
    for name, pair in spans.items():
        numbers, axis = (_numbers_at(printout, own) for own in pair)
        if (numbers < 0).any() and any(
            _COMMA.search(file.content, a, b) for a, b in pair[0].tolist()
        ):
            raise NoNativeSubstitute("the simulator writes commas within its numbers")
        printout.is_needed[numbers[numbers >= 0]] = printout.is_needed[axis[axis >= 0]] = True
        marks[name] = numbers, axis
    return printout, marks


def _spans(content: bytes, line_starts: list[int], places: Sequence[Place]) -> Indices:
    """The start and the end of each place in the file's bytes, without padding."""
    spans, is_ascii = [], content.isascii()
    decoded = 0, ""
    for line, start, end in places:
        first = line_starts[line - 1]
        if not is_ascii:
            if decoded[0] != line:
                decoded = line, content[first : line_starts[line]].decode(errors="surrogateescape")
            if not decoded[1].isascii():
                start, end = (
                    len(decoded[1][:n].encode(errors="surrogateescape")) for n in (start, end)
                )
        text = content[first + start : first + end]
        start += first + len(text) - len(text.lstrip())
        spans.append((start, start + len(text.strip())))
    return np.array(spans, int).reshape(-1, 2)


def _numbers_at(printout: Printout, spans: Indices) -> Indices:
    """The index of the number that fills each span, or -1."""
    found = np.searchsorted(printout.starts, spans[:, 0])
    bounds = np.column_stack([np.r_[printout.starts, -1], np.r_[printout.ends, -1]])
    return np.where((bounds[found] == spans).all(axis=1), found, -1)


def _shows(printout: Printout, numbers: Indices, reading: Reading) -> bool:
    """Whether the numbers are printed as they were read, and not converted or filled in."""
    values = np.ravel(reading.whole.values)
    return (
        len(numbers) == len(values)
        and bool((numbers >= 0).all())
        and np.allclose(printout.values[numbers], np.ma.filled(values, np.nan), 1e-12, 0, True)
    )


def _responses_read(name: str, reading: Reading, responses: Responses) -> Indices | None:
    """The response that each of a reading's numbers holds, or -1. None if that is not known."""
    if not reading.reduction:
        template, whole = responses.templates[name], reading.whole
        if not np.size(whole.values):
            return np.empty(0, int)
        entries = entries_of(Field(whole.values, template.dimensions, whole.coordinates), template)
        return None if entries is None else responses.indices(name, entries)
    entries = np.full(np.size(reading.whole.values), -1)
    if (end := _end_read(reading)) is not None:
        entries[end] = 0
    return responses.indices(name, entries)


def _end_read(reading: Reading) -> int | None:
    """0 or -1, if the reduction only takes the first or the last of the numbers."""
    end = {"first": 0, "last": -1}.get(reading.reduction)
    value = reading.value.values if isinstance(reading.value, Field) else reading.value
    if end is None or not np.array_equal(np.ravel(reading.whole.values)[[end]], np.ravel(value)):
        return None
    return end


def _curve(
    name: str,
    readings: Sequence[Reading],
    numbers: Sequence[Indices],
    axes: Sequence[Indices],
    responses: Responses,
) -> list[_Series]:
    """An output's values and coordinate, if it is a curve whose rows differ between runs."""
    old = [_first_axis(reading.whole) for reading in readings]
    curves = [own for own in old if own is not None]
    if 2 * len(curves) <= len(old):
        return []
    if readings[0].reduction:
        if len({len(own) for own in curves}) == 1:
            return []
        end = _end_read(readings[0])
        new = iter(new_coordinates(curves, keep_ends=end is not None))
        wanted = [np.empty(0) if own is None else next(new) for own in old]
        in_a_row = int(np.prod(np.shape(readings[0].whole.values)[1:]))
        entries = np.full((max(map(len, wanted)), in_a_row), -1)
        if end is not None:
            entries[end] = 0
    else:
        template = responses.templates[name]
        grid, shape = _first_axis(template), np.shape(template.values)
        if grid is None or all(grids.same_values(own, grid) for own in old):
            return []
        if any(np.shape(reading.whole.values)[1:] != shape[1:] for reading in readings):
            return []
        entries = np.arange(np.prod(shape)).reshape(len(grid), -1)
        is_known = (responses.indices(name, entries) >= 0).any(axis=1)
        wanted, entries = [grid[is_known]] * len(old), entries[is_known]
    known = [np.empty(0) if own is None else own for own in old]
    rows = [own.reshape(-1, entries.shape[1]) for own in numbers]
    found = [_Series(rows, known, wanted, responses.indices(name, entries))]
    if all(
        len(axis) == len(own) and (axis >= 0).all() for axis, own in zip(axes, rows, strict=True)
    ):
        found.append(_Series([axis[:, None] for axis in axes], known, wanted, None))
    return found


def _first_axis(output: Field) -> Floats | None:
    return grids.curve_axes(output).get(output.dimensions[0]) if output.dimensions else None


def _tables(series: Sequence[_Series]) -> Iterator[list[_Series]]:
    """Group the series whose numbers interleave. The first in a table decides its new rows."""
    tables: list[list[_Series]] = []
    for one in series:
        run = int(np.argmax([len(own) for own in one.old]))
        own = one.numbers[run]
        overlapping = (
            table
            for table in tables
            if (other := table[0].numbers[run]).size
            and own.min() <= other.max()
            and other.min() <= own.max()
        )
        if (table := next(overlapping, None)) is None:
            tables.append([one])
        elif all(map(np.array_equal, [*one.old, *one.new], [*table[0].old, *table[0].new])):
            table.append(one)
    yield from tables


def _rows(printouts: Sequence[Printout], table: list[_Series]) -> list[Rows | None]:
    """The table in each run, or None for a run that has fewer than two ordinary rows of it."""
    marked = [np.hstack(own) for own in zip(*(one.numbers for one in table), strict=True)]
    runs = [run for run, own in enumerate(table[0].old) if len(own)]
    lines = {run: printouts[run].line_of(marked[run]) for run in runs}
    is_line = all(
        (own == own[:, :1]).all() and (np.diff(own[:, 0]) > 0).all() for own in lines.values()
    )
    firsts, shapes = {}, {}
    for run in runs:
        if is_line:
            firsts[run], stops = (printouts[run].firsts[lines[run][:, 0] + n] for n in (0, 1))
        else:
            firsts[run] = marked[run].min(axis=1)
            stops = np.r_[firsts[run][1:], marked[run].max() + 1]
        shapes[run] = np.column_stack([stops - firsts[run], marked[run] - firsts[run][:, None]])
    counts = Counter(tuple(row) for own in shapes.values() for row in own[:-1].tolist())
    width, *places = counts.most_common(1)[0][0]
    found: list[Rows | None] = [None] * len(printouts)
    for run, shape in shapes.items():
        is_last = (np.arange(len(shape)) == len(shape) - 1) & (not is_line)
        is_whole = shape[:, 0] == width if is_line else shape[:, 0] >= width
        is_usual = (is_whole | is_last) & (shape[:, 1:] == places).all(axis=1)
        if is_usual.sum() < 2 or min(places) < 0 or max(places) >= width:
            continue
        positions = positions_of(table[0].new[run], table[0].old[run][is_usual])
        span = int(firsts[run][0]), int(firsts[run][-1] + shape[-1, 0])
        last_width = width if is_line else max(places) + 1
        found[run] = rows = Rows(*span, firsts[run][is_usual], width, positions, last_width)
        remaining = iter(places)
        for one in table:
            if one.responses is None:
                rows.values[next(remaining)] = one.new[run]
            for own in [] if one.responses is None else one.responses.T:
                place = next(remaining)
                rows.responses[place] = np.where(
                    (old := rows.responses.get(place, own)) < 0, own, old
                )
    made = [(printout, rows) for printout, rows in zip(printouts, found, strict=True) if rows]
    if made:
        correct_counts(made, [len(marked[run]) for run, rows in enumerate(found) if rows])
    return found
