"""Rows that differ between runs, written anew on the common grid."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from orchestrator.substitute.errors import NoDropIn
from orchestrator.substitute.merging import Block, Cell, Merger, Variant
from orchestrator.substitute.series import Series
from orchestrator.substitute.tokens import Mark, Token, shapes


def with_blocks(runs: Sequence[Variant], merge: Merger) -> Sequence[Variant]:
    """Each run's tokens, with one token in the place of each table's rows."""
    for table in _tables([series for series in merge.series if series.regridded]):
        block, rows, last_rows, folded = Block(), list[Variant](), list[Variant](), []
        for tokens, point in runs:
            marked = [i for i, token in enumerate(tokens) if _series(token) in table]
            inside = tokens[marked[0] : marked[-1] + 1]
            if any(_series(token) not in (None, *table) for token in inside) or (
                len(marked) != len(table) * sum(_series(token) is table[0] for token in inside)
            ):
                raise NoDropIn(f"the rows of {table[0].output} mix with those of another output")
            *whole, last = _rows(inside, table[0])
            rows += [Variant(row, point) for row in whole]
            last_rows.append(Variant(last, point))
            around = [*tokens[: marked[0]], Token("", "", block), *tokens[marked[-1] + 1 :]]
            folded.append(Variant(around, point))
        _fill(block, table, rows, last_rows, merge)
        runs = folded
    return runs


def _tables(series: Sequence[Series]) -> list[list[Series]]:
    """Series whose numbers alternate, each table in the order of its columns."""
    tables: list[list[Series]] = []
    for one in sorted(series, key=lambda s: s.spans[0][0]):
        alternates = tables and any(
            own[0] < other[-1] for own, other in zip(one.spans, tables[-1][0].spans, strict=True)
        )
        if alternates:
            tables[-1].append(one)
        else:
            tables.append([one])
    return tables


def _series(token: Token) -> Series | None:
    return token.shape.series if isinstance(token.shape, Mark) else None


def _rows(tokens: Sequence[Token], first: Series) -> list[list[Token]]:
    """A row reaches from its first output to the next row's, and the last to its own last."""
    starts = [i for i, token in enumerate(tokens) if _series(token) is first]
    alike = [t._replace(shape=Mark(s, 0)) if (s := _series(t)) else t for t in tokens]
    return [alike[a:b] for a, b in pairwise([*starts, len(tokens)])]


def _fill(
    block: Block, table: list[Series], rows: list[Variant], last_rows: list[Variant], merge: Merger
) -> None:
    if len({series.size for series in table}) > 1:
        raise NoDropIn(f"{table[0].output} shares its table. Give all its outputs one grid")
    if table[0].size > 1 and rows:
        # The usual row has no page's header after it.
        usual = Counter(shapes(row.tokens) for row in rows).most_common(1)[0][0]
        pattern = merge([row for row in rows if shapes(row.tokens) == usual])
    else:
        pattern = merge(last_rows)
    for entry in range(table[0].size):
        for piece in pattern:
            if isinstance(piece, Cell) and isinstance(piece.source, Mark):
                piece = piece._replace(source=Mark(piece.source.series, entry))
            block.pieces.append(piece)
    while not _is_output(block.pieces[-1]):
        block.pieces.pop()


def _is_output(piece: object) -> bool:
    return isinstance(piece, Cell) and isinstance(piece.source, Mark)
