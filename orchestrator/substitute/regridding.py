"""Tables whose rows differ between runs, which the substitute writes on a common grid."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.merging import Cell, RunTokens, TableRows, TokenMerger
from orchestrator.substitute.series import OutputSeries
from orchestrator.substitute.tokens import SeriesEntry, Token, shapes


def regrid_tables(runs: Sequence[RunTokens], merge: TokenMerger) -> Sequence[RunTokens]:
    """Replace the rows of each such table, in every run, by one token that holds the new rows."""
    for table in _tables([series for series in merge.series if series.regridded]):
        block, rows, last_rows, folded = TableRows(), list[RunTokens](), list[RunTokens](), []
        for tokens, point in runs:
            marked = [i for i, token in enumerate(tokens) if _series(token) in table]
            inside = tokens[marked[0] : marked[-1] + 1]
            if any(_series(token) not in (None, *table) for token in inside) or (
                len(marked) != len(table) * sum(_series(token) is table[0] for token in inside)
            ):
                raise NoNativeSubstitute(
                    f"the rows of {table[0].output} mix with those of another output"
                )
            *whole, last = _rows(inside, table[0])
            rows += [RunTokens(row, point) for row in whole]
            last_rows.append(RunTokens(last, point))
            around = [*tokens[: marked[0]], Token("", "", block), *tokens[marked[-1] + 1 :]]
            folded.append(RunTokens(around, point))
        _fill(block, table, rows, last_rows, merge)
        runs = folded
    return runs


def _tables(series: Sequence[OutputSeries]) -> list[list[OutputSeries]]:
    """Group the series whose numbers interleave into tables, each in the order of its columns."""
    tables: list[list[OutputSeries]] = []
    for one in sorted(series, key=lambda s: s.spans[0][0]):
        alternates = tables and any(
            own[0] < other[-1] for own, other in zip(one.spans, tables[-1][0].spans, strict=True)
        )
        if alternates:
            tables[-1].append(one)
        else:
            tables.append([one])
    return tables


def _series(token: Token) -> OutputSeries | None:
    return token.shape.series if isinstance(token.shape, SeriesEntry) else None


def _rows(tokens: Sequence[Token], first: OutputSeries) -> list[list[Token]]:
    """Split a table's tokens into rows, each starting at a number of the series `first`.

    The last row ends at its last output. Every entry is renumbered 0, so that rows compare equal.
    """
    starts = [i for i, token in enumerate(tokens) if _series(token) is first]
    alike = [t._replace(shape=SeriesEntry(s, 0)) if (s := _series(t)) else t for t in tokens]
    return [alike[a:b] for a, b in pairwise([*starts, len(tokens)])]


def _fill(
    block: TableRows,
    table: list[OutputSeries],
    rows: list[RunTokens],
    last_rows: list[RunTokens],
    merge: TokenMerger,
) -> None:
    """Fill `block` with one row for each point of the grid, laid out like the real rows."""
    if len({series.size for series in table}) > 1:
        raise NoNativeSubstitute(
            f"{table[0].output} shares its table. Give all its outputs one grid"
        )
    if table[0].size > 1 and rows:
        # Copy the commonest kind of row: a few rows may be followed by a page header.
        usual = Counter(shapes(row.tokens) for row in rows).most_common(1)[0][0]
        pattern = merge([row for row in rows if shapes(row.tokens) == usual])
    else:
        pattern = merge(last_rows)
    for entry in range(table[0].size):
        for piece in pattern:
            if isinstance(piece, Cell) and isinstance(piece.source, SeriesEntry):
                piece = piece._replace(source=SeriesEntry(piece.source.series, entry))
            block.pieces.append(piece)
    while not _is_output(block.pieces[-1]):
        block.pieces.pop()


def _is_output(piece: object) -> bool:
    return isinstance(piece, Cell) and isinstance(piece.source, SeriesEntry)
