"""Where the numbers of classic netCDF files lie: CDF-1, CDF-2 and CDF-5."""

import math
from typing import Any

import numpy as np

from adapters.formats.stored import BinaryLayout, StoredArray, check_pieces

MAGICS = (b"CDF\x01", b"CDF\x02", b"CDF\x05")
_CODES = ("i1", "S1", "i2", "i4", "f4", "f8", "u1", "u2", "u4", "i8", "u8")
_TYPES = {number: np.dtype(">" + code) for number, code in enumerate(_CODES, 1)}


def netcdf_layout(content: bytes) -> BinaryLayout:
    """Locate every numeric variable, and every numeric attribute as `variable:attribute`."""
    header = _Header(content)
    records = header.count()
    lengths = [header.dimension() for _ in header.entries()]
    arrays = header.attributes("")
    first_record = []
    for _ in header.entries():
        name = header.name()
        shape = [lengths[header.count()] for _ in range(header.count())]
        arrays += header.attributes(name)
        dtype = header.dtype()
        header.count()  # The stated size, which overflows for a large variable.
        begin = header.integer(header.offset_bytes)
        if shape and shape[0] == 0:
            first_record.append(StoredArray(name, begin, dtype, math.prod(shape[1:])))
        else:
            arrays.append(StoredArray(name, begin, dtype, math.prod(shape)))
    is_streamed = records == 256**header.count_bytes - 1
    arrays += _all_records(first_record, None if is_streamed else records, len(content))
    return BinaryLayout(content, [array for array in arrays if array.dtype.kind != "S"])


def _all_records(first: list[StoredArray], records: int | None, size: int) -> list[StoredArray]:
    """Repeat the first record's arrays `records` times, or to the end of the file."""
    sizes = [array.end - array.offset for array in first]
    if not sum(sizes):
        return []
    # The records of a file's only record variable are not padded.
    step = sizes[0] if len(first) == 1 else sum(map(_padded, sizes))
    if records is None:
        records = (size - first[0].offset) // step
    check_pieces(records * len(first))
    return [
        StoredArray(array.name, array.offset + record * step, array.dtype, array.count)
        for record in range(records)
        for array in first
    ]


def _padded(size: int) -> int:
    return size + -size % 4


class _Header:
    """Reads the items of the header in turn."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self.position = 4
        self.count_bytes = 8 if content[3] == 5 else 4
        self.offset_bytes = 4 if content[3] == 1 else 8

    def take(self, size: int) -> bytes:
        start = self.position
        self.position += _padded(size)
        if self.position > len(self.content):
            raise ValueError("it ends inside its header")
        return self.content[start : start + size]

    def integer(self, size: int) -> int:
        return int.from_bytes(self.take(size), "big")

    def count(self) -> int:
        return self.integer(self.count_bytes)

    def name(self) -> str:
        return self.take(self.count()).decode(errors="replace")

    def dtype(self) -> np.dtype[Any]:
        return _TYPES[self.integer(4)]

    def entries(self) -> range:
        """Read the tag and the length that start a list."""
        self.integer(4)
        return range(self.count())

    def dimension(self) -> int:
        self.name()
        return self.count()

    def attributes(self, variable: str) -> list[StoredArray]:
        arrays = []
        for _ in self.entries():
            name, dtype, count = self.name(), self.dtype(), self.count()
            arrays.append(StoredArray(f"{variable}:{name}", self.position, dtype, count))
            self.take(count * dtype.itemsize)
        return arrays
