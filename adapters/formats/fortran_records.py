"""Finding the records of a Fortran file that is unformatted and sequential.

Each record lies between two markers that give its length. A long record is split into subrecords:
a negative leading marker says that another follows, and a negative trailing one that one preceded.
"""

import struct
from dataclasses import dataclass

MAX_RECORDS = 2_000_000
_MARKERS = ("<i", ">i", "<q", ">q")


@dataclass(frozen=True)
class Records:
    """The whole records at the start of a file, each as the (start, end) of its subrecords."""

    ranges: list[list[tuple[int, int]]]
    byte_order: str
    end: int
    """Where the last whole record ends. In a sound file, that is the file's size."""


def fortran_records(content: bytes) -> Records:
    """Read the records with the size and byte order of marker that explain most of the file."""
    readings = [_records(content, struct.Struct(marker)) for marker in _MARKERS]
    return max(readings, key=lambda records: records.end)


def _records(content: bytes, marker: struct.Struct) -> Records:
    records: list[list[tuple[int, int]]] = []
    parts: list[tuple[int, int]] = []
    position = whole = empty = 0
    while position + 2 * marker.size <= len(content) and len(records) < MAX_RECORDS:
        (leading,) = marker.unpack_from(content, position)
        start, length = position + marker.size, abs(leading)
        position = start + length + marker.size
        if position > len(content):
            break
        if marker.unpack_from(content, start + length)[0] != (-length if parts else length):
            break
        # Zeros look like empty records, so a long run of them is taken for a raw array.
        if (empty := 0 if length else empty + 1) > 1000:
            break
        parts.append((start, start + length))
        if leading >= 0:
            records.append(parts)
            parts, whole = [], position
    return Records(records, marker.format[0], whole)
