"""The variables of a classic netCDF file: CDF-1, CDF-2 (64-bit offsets) or CDF-5 (64-bit data).

SciPy does not read CDF-5, and the netCDF library reads a cut-off file as if it ended in zeros.
"""

import math
import os
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from adapters.formats.cf.variable import Dimension, Index, Variable

T = TypeVar("T")
MAGIC = b"CDF"
_TYPES = dict(enumerate(("i1", "S1", "i2", "i4", "f4", "f8", "u1", "u2", "u4", "i8", "u8"), 1))
_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12
_MOST_DIMENSIONS = 32


class _Entry(NamedTuple):
    """What the header says of one variable."""

    name: str
    dimensions: tuple[Dimension, ...]
    attributes: dict[str, Any]
    dtype: np.dtype[Any]
    start: int

    @property
    def has_records(self) -> bool:
        return bool(self.dimensions) and self.dimensions[0].is_unlimited

    @property
    def block_shape(self) -> tuple[int, ...]:
        """The shape of the values that lie together: one record, or else all."""
        return tuple(dimension.length for dimension in self.dimensions[self.has_records :])

    @property
    def block_bytes(self) -> int:
        return math.prod(self.block_shape) * self.dtype.itemsize


def classic_variables(file: BinaryIO) -> tuple[dict[str, Variable], dict[str, Any]]:
    """Return the variables by name, and the global attributes. Raise ValueError for damage."""
    header = _Header(file)
    sizes = [entry.block_bytes for entry in header.entries if entry.has_records]
    # Records are padded to four bytes, unless only one variable has any.
    stride = sizes[0] if len(sizes) == 1 else sum(size + -size % 4 for size in sizes)
    records = header.records
    if records is None:
        first = min((e.start for e in header.entries if e.has_records), default=header.size)
        records = -((first - header.size) // max(stride, 1))
    variables = {}
    for entry in header.entries:
        blocks = records if entry.has_records else 1
        if blocks and entry.start + (blocks - 1) * stride + entry.block_bytes > header.size:
            raise ValueError(f"it ends before {entry.name} does")
        dimensions = tuple(
            one._replace(length=records) if one.is_unlimited else one for one in entry.dimensions
        )
        load = partial(_load, file, entry, records, stride)
        variables[entry.name] = Variable(
            entry.name, dimensions, entry.dtype, entry.attributes, load
        )
    return variables, header.attributes


def _load(file: BinaryIO, entry: _Entry, records: int, stride: int, index: Index) -> NDArray[Any]:
    """Copy the selected values out of the file, which may be far larger than memory."""
    shape = entry.block_shape
    strides = [entry.dtype.itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
    if entry.has_records:
        shape, strides = (records, *shape), [stride, *strides]
    if not math.prod(shape):
        return np.empty(shape, entry.dtype)[index]
    mapped = np.memmap(file, np.uint8, "r")
    return np.array(np.ndarray(shape, entry.dtype, mapped, entry.start, strides)[(*index, ...)])


class _Header:
    """The parsed header. `records` is None in a streamed file, whose size gives their number."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.size = file, file.seek(0, os.SEEK_END)
        file.seek(0)
        if (version := self._bytes(4)[-1]) not in (1, 2, 5):
            raise ValueError(f"there is no format CDF-{version}")
        self._count_bytes, self._offset_bytes = 8 if version == 5 else 4, 4 if version == 1 else 8
        records = self._count()
        self.records = None if records == 256**self._count_bytes - 1 else records
        self._dimensions = self._list(_DIMENSIONS, self._dimension)
        self.attributes = dict(self._list(_ATTRIBUTES, self._attribute))
        self.entries = self._list(_VARIABLES, self._entry)

    def _bytes(self, count: int) -> bytes:
        """Read `count` bytes, and skip their padding."""
        if self._file.tell() + count > self.size:
            raise ValueError("it ends inside its header")
        return self._file.read(count + -count % 4)[:count]

    def _integer(self, size: int) -> int:
        return int.from_bytes(self._bytes(size), "big")

    def _count(self) -> int:
        return self._integer(self._count_bytes)

    def _name(self) -> str:
        if not (name := self._bytes(self._count())):
            raise ValueError("its header has an empty name")
        return name.decode(errors="replace")

    def _type(self) -> np.dtype[Any]:
        if (code := self._integer(4)) not in _TYPES:
            raise ValueError(f"its header has the unknown type {code}")
        return np.dtype(f">{_TYPES[code]}")

    def _list(self, tag: int, item: Callable[[], T]) -> list[T]:
        found, count = self._integer(4), self._count()
        if count and found != tag:
            raise ValueError("its header is out of order")
        return [item() for _ in range(count)]

    def _dimension(self) -> Dimension:
        name, length = self._name(), self._count()
        return Dimension(name, length, is_unlimited=not length)

    def _attribute(self) -> tuple[str, Any]:
        name, dtype = self._name(), self._type()
        content = self._bytes(self._count() * dtype.itemsize)
        return name, content if dtype.kind == "S" else np.frombuffer(content, dtype)

    def _entry(self) -> _Entry:
        name, rank = self._name(), self._count()
        if rank > _MOST_DIMENSIONS:
            raise ValueError(f"{name} has {rank} dimensions")
        dimensions = tuple(self._dimensions[self._count()] for _ in range(rank))
        attributes, dtype = dict(self._list(_ATTRIBUTES, self._attribute)), self._type()
        self._count()  # The stated size, which overflows for a large variable.
        return _Entry(name, dimensions, attributes, dtype, self._integer(self._offset_bytes))
