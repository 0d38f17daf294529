"""The part of the column reader that finds the tables which an output's keys select."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from adapters.errors import ReadFailure, suggestion
from adapters.parsing.tables import Table
from adapters.parsing.tables.blocks import Block, blocks_from, check_block, spaced_blocks
from adapters.parsing.tables.conventions import is_blank_or_rule
from adapters.parsing.tables.headers import Header, find_headers, header_without_rows
from adapters.parsing.tables.rows import parse_embedded_table
from adapters.parsing.tables.search import (
    Start,
    are_like_rows,
    first_table,
    has_rows,
    missing_column,
    numbered_header,
    table_starts,
)
from adapters.parsing.tables.sections import find_break, says_there_is_nothing
from adapters.readers.markers import find_marker, missing_marker
from adapters.readers.occurrences import Occurrence, select_occurrence
from adapters.readers.reader import KeyedReader
from adapters.readers.source import Source


class FoundTable(NamedTuple):
    header: Header
    table: Table


class NoTable(ReadFailure):
    """The file shows that the run had no rows to print, which the key `absent` allows."""


class _Section(NamedTuple):
    """The indices of the lines to search, and of the line that holds the marker, if any."""

    span: range
    marker: int | None = None
    is_only: bool = True
    """Whether `occurrence` is free to choose among blocks, having no markers to choose from."""


@dataclass(frozen=True, kw_only=True)
class TableReader(KeyedReader):
    """Finds tables in a file of other text.

    `occurrence` chooses among the matches of `after` or, without several, among tables or blocks.
    """

    after: str | None = None
    before: str | None = None
    occurrence: Occurrence = None
    skip: int | None = None
    ignore: str | None = None
    widths: Sequence[int] | None = None
    decimal: str | None = None

    def tables(self, source: Source, wanted: str | int | None) -> Iterator[FoundTable]:
        """Yield the tables with a column of the name or count `wanted`. None stands for any."""
        lines = source.lines
        if self.ignore:
            ignored = {hit.line for hit in find_marker(self.ignore, lines)}
            lines = ["#" if n in ignored else line for n, line in enumerate(lines, 1)]
        for section in self._sections(source.lines):
            if isinstance(wanted, str):
                headers = find_headers(wanted, lines, section.span, self._widths)
            else:
                headers = self._headers_by_rows(lines, section, is_counted=wanted is not None)
            if section.marker is not None:
                self._check_belongs(headers[:1], wanted, lines, section.marker, section.span)
            if not headers:
                raise self._missing(wanted, lines, section.span)
            stops = [*(header.line for header in headers[1:]), section.span.stop]
            extents = list(zip(headers, stops, strict=True))
            if self.after:
                yield from self._first_table_pages(extents, section, lines, source)
            else:
                yield from self._chosen(extents, wanted, self.occurrence, lines, source)

    @property
    def _widths(self) -> tuple[int, ...]:
        return tuple(self.widths or ())

    def _sections(self, lines: list[str]) -> list[_Section]:
        """Return the parts to search: the whole file, or from each chosen `after` to the next."""
        skip = self.skip or 0
        if not self.after:
            return [_Section(range(skip, len(lines)))]
        if not (starts := sorted({hit.line for hit in find_marker(self.after, lines)})):
            failure = missing_marker(self.after, lines, self.file)
            is_whole = self.before and find_marker(self.before, lines)
            raise NoTable(str(failure)) if is_whole else failure
        every = [
            _Section(range(start + skip, following - 1), start - 1, len(starts) == 1)
            for start, following in pairwise([*starts, len(lines) + 1])
        ]
        what = f'"{self.after}"'
        return list(select_occurrence(every, self.occurrence, self.file, what, starts))

    def _headers_by_rows(
        self, lines: list[str], section: _Section, is_counted: bool
    ) -> list[Header]:
        """Return the headers of tables that are found by their rows, not by a column's name."""
        starts: list[Start] = []
        if not self.after and (self.occurrence or not is_counted):
            starts = [s for s in table_starts(lines, section.span, self._widths) if s.is_plain]
        elif not self.after:
            every = table_starts(lines, section.span, self._widths)
            starts = [start] if (start := next((s for s in every if not s.is_named), None)) else []
        if not starts and (start := first_table(lines, section.span, self._widths)):
            starts = [start]
        return [
            start.header
            if start.header and not is_counted
            else numbered_header(start, lines, self._widths)
            for start in starts
        ]

    def _check_belongs(
        self,
        headers: list[Header],
        wanted: str | int | None,
        lines: list[str],
        marker: int,
        span: range,
    ) -> None:
        """Raise ReadFailure unless the header is that of the marker's own table."""
        stop = headers[0].line if headers else span.stop
        earlier = first_table(lines, range(span.start, stop), self._widths, only_plain=True)
        end = find_break(marker, range(span.start, earlier.top if earlier else stop), lines)
        if headers and not isinstance(wanted, str) and not (end or earlier):
            # With no name to confirm it, a seeming header may be the title of the next part.
            end = find_break(marker, range(stop, stop + (stop != headers[0].first_row)), lines)
        where = f'{self.file}, line {marker + 1}: "{self.after}"'
        if end and (end.is_sure or not (headers or earlier)):
            own = range(span.start, end.line if end.is_sure else stop)
            is_empty = not has_rows(lines, own) and (end.is_sure or says_there_is_nothing(end.text))
            raise (NoTable if is_empty else ReadFailure)(
                f'{where} has no table that can be read above line {end.line + 1}, "{end.text}".'
            )
        if end:
            raise ReadFailure(
                f'{where} may have no table, since line {end.line + 1} says "{end.text}". A table '
                "further down is read only if after names text of that table's own title."
            )
        passed = range(span.start, stop - 2 if headers and isinstance(wanted, int) else 0)
        if (row := next((n for n in passed if are_like_rows(lines, n)), None)) is not None:
            raise ReadFailure(
                f"{where} has lines like rows from line {row + 1}, above the table at line "
                f"{stop + 1}. To read the first, give its widths. Only if you mean the second, "
                "name its own title with after."
            )
        if earlier and isinstance(wanted, str):
            names = [c.name for c in earlier.header.columns if c.name] if earlier.header else []
            remedy = "No header fits its rows. Count the fields of a row from 1."
            raise ReadFailure(
                f'{where} has a table at line {earlier.top + 1} with no column "{wanted}". '
                + (suggestion(wanted, names) if names else remedy)
            )

    def _missing(self, wanted: str | int | None, lines: list[str], span: range) -> Exception:
        """Return the error for a part of the file in which the table was not found."""
        where = f"{self.file} below line {span.start}" if span.start else self.file
        message = f"{where} has no row of values. The run may have stopped early."
        if isinstance(wanted, str):
            message = str(missing_column(wanted, lines, span, where, self._widths))
        is_whole = self.before and find_marker(self.before, lines[span.start :])
        is_empty = header_without_rows(wanted, lines, span) or (
            is_whole and not has_rows(lines, span)
        )
        return NoTable(message) if is_empty else ReadFailure(message)

    def _first_table_pages(
        self, extents: list[tuple[Header, int]], section: _Section, lines: list[str], source: Source
    ) -> Iterator[FoundTable]:
        """Yield the first table, and any pages that continue it under a repeated header."""
        occurrence = self.occurrence if section.is_only else None
        for header, stop in extents:
            yield from (found := self._chosen([(header, stop)], None, occurrence, lines, source))
            between = lines[found[-1].table.lines[-1] : stop]
            if stop == extents[-1][1] or not all(map(is_blank_or_rule, between)):
                return
            if self.occurrence != "all":
                raise ReadFailure(
                    f"{self.file}, line {stop + 1}: the header is repeated, so the table may go "
                    'on. Only if these are pages of one table, join them with occurrence = "all".'
                )

    def _chosen(
        self,
        extents: list[tuple[Header, int]],
        wanted: str | int | None,
        occurrence: Occurrence,
        lines: list[str],
        source: Source,
    ) -> list[FoundTable]:
        """Parse the blocks that `occurrence` selects. Each extent is a header and where it ends."""
        every = [
            (h, block) for h, stop in extents for block in self._blocks(h, stop, lines, source)
        ]
        what = f'a table with "{wanted}"' if isinstance(wanted, str) else "a table"
        tops = [h.line if block.size_line is None else block.size_line for h, block in every]
        chosen = select_occurrence(every, occurrence, self.file, what, [top + 1 for top in tops])
        return [self._table(header, block, lines, source) for header, block in chosen]

    def _blocks(self, header: Header, stop: int, lines: list[str], source: Source) -> list[Block]:
        """Return the blocks of rows under a header, above the line index `stop`."""
        if header.first_row is None or header.first_row >= stop:
            return [Block(range(stop, stop))]
        span = range(header.first_row, stop)
        if sized := blocks_from(span, lines):
            return sized
        if self.occurrence and header.is_numbered and not self.after:
            return spaced_blocks(span, source.lines)
        return [Block(span)]

    def _table(self, header: Header, block: Block, lines: list[str], source: Source) -> FoundTable:
        """Parse a block's rows. They end at `before`, if not earlier."""
        span, layout = block.rows, header.layout
        if not span:
            top = header.line if block.size_line is None else block.size_line
            is_empty = block.size_line is None and header_without_rows(
                None, lines, range(top, span.stop)
            )
            raise (NoTable if is_empty else ReadFailure)(
                f"{self.file}, line {top + 1}: no row of values follows this header. "
                "The run may have stopped early."
            )
        if self.before:
            rest = source.lines[span.start + 1 :]
            if not (ends := find_marker(self.before, rest[: self._reach(block)])):
                raise missing_marker(self.before, rest, f"{self.file} below line {header.line + 1}")
            span = range(span.start, min(span.stop, span.start + ends[0].line))

        def parse() -> Table:
            table = parse_embedded_table(lines, span, header, self.file)
            return replace(table, decimal=self.decimal)

        key = (span, layout, header.columns, header.is_stacked, self.ignore, self.decimal)
        table = source.cached(key, parse)
        check_block(block, table, lines, may_hide_size=header.is_numbered and self.skip is None)
        return FoundTable(header, table)

    def _reach(self, block: Block) -> int | None:
        """Return how many lines below a block's first row may hold `before`."""
        return len(block.rows) - 1 if block.size_line is None else None
