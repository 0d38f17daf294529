"""The CSV that we write: UTF-8, one header row, no index column, and round-trip digits."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, BinaryIO

from adapters.numbers import is_number
from emulator.arrays import Floats

_NEEDS_QUOTES = re.compile(r'[\s,;"#]')
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(stream: BinaryIO, names: Sequence[str], blocks: Iterable[Floats]) -> None:
    stream.write((",".join(map(_as_text, names)) + "\n").encode())
    for block in blocks:
        stream.write("".join(",".join(map(repr, row)) + "\n" for row in block.tolist()).encode())


def write_points(
    stream: BinaryIO, names: Sequence[str], points: Iterable[Mapping[str, Any]]
) -> None:
    """Rows by name, whose values may be categories."""
    write_csv(stream, names, ())
    for point in points:
        cells = (_as_text(v) if isinstance(v, str) else repr(v) for v in map(point.get, names))
        stream.write((",".join(cells) + "\n").encode())


def _as_text(name: str) -> str:
    """Quotes alone do not stop a spreadsheet from taking a name for a formula."""
    if name.startswith(_FORMULA_STARTS) and not is_number(name):
        name = "'" + name
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name
