"""The reader for the key `column`: a column of a table, which may be amid other text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adapters.errors import ReadFailure, suggestion
from adapters.file_adapter import Place, Reading
from adapters.parsing.tables import Table, TableError
from adapters.parsing.tables.headers import (
    Header,
    find_headerless_table,
    find_headers,
    missing_column,
)
from adapters.parsing.tables.layout import is_blank_or_rule, span_of
from adapters.parsing.tables.rows import parse_embedded_table
from adapters.readers.markers import find_marker, missing_marker
from adapters.readers.occurrences import Occurrence, select_occurrence
from adapters.readers.places import LazyPlaces
from adapters.readers.reader import KeyedReader, axis_name
from adapters.readers.reductions import Floats
from adapters.readers.source import Source, load_source


class _FoundTable(NamedTuple):
    header: Header
    table: Table


@dataclass(frozen=True, kw_only=True)
class ColumnReader(KeyedReader):
    """Reads `column`, with the column `over` as its coordinate if that is given.

    `occurrence` chooses among the matches of `after` or, without `after`, among the tables.
    """

    column: str | int
    over: str | int | None = None
    after: str | None = None
    before: str | None = None
    occurrence: Occurrence = None
    skip: int | None = None
    ignore: str | None = None
    widths: Sequence[int] | None = None
    decimal: str | None = None

    def check(self) -> None:
        super().check()
        if self.over is not None and type(self.over) is not type(self.column):
            kind = "name" if isinstance(self.column, str) else "count"
            raise self.key_error("over", f"must be a {kind}, as column is, got {self.over!r}.")
        if isinstance(self.column, int) and self.occurrence and not self.after:
            raise self.key_error(
                "occurrence", "needs after, since counted columns have no header to look for."
            )

    def may_have_coordinate(self) -> bool:
        return self.over is not None

    def unreduced_dimensions(self) -> tuple[str, ...]:
        return self.unnamed_axes(1) if self.over is None else (axis_name(self._axis),)

    def read_unreduced(self, folder: Path) -> Reading:
        source = load_source(folder, self.file)
        try:
            found = list(self._tables(source))
            values, places = self._numbers(self.column, found, source)
            unit = found[0].header.unit(self._heading(self.column, found[0].header))
            if self.over is None:
                return Reading(self.with_labels(values, unit=unit), self.file, places)
            grid, grid_places = self._numbers(self.over, found, source)
        except TableError as error:
            raise ReadFailure(str(error)) from None
        curve = self.with_labels(values, [(self._axis, grid)], unit)
        return Reading(curve, self.file, places, grid_places)

    @property
    def _axis(self) -> str:
        return self.over if isinstance(self.over, str) else f"column_{self.over}"

    def _numbers(
        self, column: str | int, found: list[_FoundTable], source: Source
    ) -> tuple[Floats, LazyPlaces]:
        """Return a column's values, joined across the tables, and their positions in the file."""
        columns = [(table, self._heading(column, header)) for header, table in found]

        def places() -> Iterator[Place]:
            for table, heading in columns:
                index = table.names.index(heading)
                for line, cells in zip(table.lines, table.rows, strict=True):
                    yield Place(line, *span_of(index, cells, source.lines[line - 1]))

        values = np.concatenate([table.numbers(heading) for table, heading in columns])
        return values, LazyPlaces(places)

    def _heading(self, column: str | int, header: Header) -> str:
        """Return the column's full name in this header, or raise ReadFailure."""
        if heading := header.heading(str(column)):
            return heading
        names = header.layout.names
        remedy = suggestion(column, names) if isinstance(column, str) else f"It has {len(names)}."
        raise ReadFailure(
            f'{self.file}, line {header.line + 1}: the table has no column "{column}". {remedy}'
        )

    def _tables(self, source: Source) -> Iterator[_FoundTable]:
        """Yield the tables that the keys select."""
        lines = source.lines
        if self.ignore:
            ignored = {hit.line for hit in find_marker(self.ignore, lines)}
            lines = ["#" if n in ignored else line for n, line in enumerate(lines, 1)]
        for section in self._sections(source.lines):
            headers = self._headers(lines, section)
            stops = [*(header.line for header in headers[1:]), section.stop]
            extents = list(zip(headers, stops, strict=True))
            if self.after:
                yield from self._first_table_pages(extents, lines, source)
                continue
            what, numbers = f'a table with "{self.column}"', [h.line + 1 for h in headers]
            for header, stop in select_occurrence(
                extents, self.occurrence, self.file, what, numbers
            ):
                yield self._table(header, stop, lines, source)

    def _sections(self, lines: list[str]) -> list[range]:
        """Return the ranges of lines to search: all, or from each chosen `after` to the next."""
        extents: Sequence[tuple[int, int]] = [(0, len(lines))]
        if self.after:
            if not (starts := sorted({hit.line for hit in find_marker(self.after, lines)})):
                raise missing_marker(self.after, lines, self.file)
            every = list(zip(starts, [*(n - 1 for n in starts[1:]), len(lines)], strict=True))
            extents = select_occurrence(
                every, self.occurrence, self.file, f'"{self.after}"', starts
            )
        return [range(start + (self.skip or 0), stop) for start, stop in extents]

    def _headers(self, lines: list[str], section: range) -> list[Header]:
        """Return the headers in a section that have the column, or raise ReadFailure."""
        widths = tuple(self.widths or ())
        where = f"{self.file} below line {section.start}" if section.start else self.file
        if isinstance(self.column, str):
            if headers := find_headers(self.column, lines, section, widths):
                return headers
            raise missing_column(self.column, lines, section, where, widths)
        if header := find_headerless_table(lines, section, widths):
            return [header]
        raise ReadFailure(f"{where} has no row of values. The run may have stopped early.")

    def _first_table_pages(
        self, extents: list[tuple[Header, int]], lines: list[str], source: Source
    ) -> Iterator[_FoundTable]:
        """Yield the first table, and any pages that continue it under a repeated header."""
        for header, stop in extents:
            yield (found := self._table(header, stop, lines, source))
            between = lines[found.table.lines[-1] : stop]
            if stop == extents[-1][1] or not all(map(is_blank_or_rule, between)):
                return
            if self.occurrence != "all":
                raise ReadFailure(
                    f"{self.file}, line {stop + 1}: the header is repeated, so the table may go "
                    'on. Join its pages with occurrence = "all", or remove after and choose one.'
                )

    def _table(self, header: Header, stop: int, lines: list[str], source: Source) -> _FoundTable:
        """Parse the table under a header. It ends at `before`, or by the line index `stop`."""
        if header.first_row is None or header.first_row >= stop:
            raise ReadFailure(
                f"{self.file}, line {header.line + 1}: no row of values follows this header. "
                "The run may have stopped early."
            )
        if self.before:
            rest = source.lines[header.first_row + 1 : stop]
            if not (ends := find_marker(self.before, rest)):
                raise missing_marker(self.before, rest, f"{self.file} below line {header.line + 1}")
            stop = header.first_row + ends[0].line
        span, layout = range(header.first_row, stop), header.layout

        def parse() -> Table:
            return replace(
                parse_embedded_table(lines, span, layout, self.file), decimal=self.decimal
            )

        return _FoundTable(header, source.cached((span, layout, self.ignore, self.decimal), parse))
