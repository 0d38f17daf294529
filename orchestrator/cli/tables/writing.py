"""Writing CSV: UTF-8, one header row, no index column, and digits that read back exactly."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, BinaryIO

from emulator.arrays import Floats
from emulator.codegen.c_source import csv_text


def write_csv(stream: BinaryIO, names: Sequence[str], blocks: Iterable[Floats]) -> None:
    """Write the header, and then each block of numeric rows."""
    stream.write((",".join(map(csv_text, names)) + "\n").encode())
    for block in blocks:
        stream.write("".join(",".join(map(repr, row)) + "\n" for row in block.tolist()).encode())


def write_points(
    stream: BinaryIO, names: Sequence[str], points: Iterable[Mapping[str, Any]]
) -> None:
    """Write points that are mappings by column name. Their values may be categories."""
    write_csv(stream, names, ())
    for point in points:
        cells = (csv_text(v) if isinstance(v, str) else repr(v) for v in map(point.get, names))
        stream.write((",".join(cells) + "\n").encode())
