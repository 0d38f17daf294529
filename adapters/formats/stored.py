"""The types that say where the numbers of a binary file lie."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_PIECES = 2_000_000
"""The most separate pieces in which one file's numbers may lie."""


class UnsupportedLayout(ValueError):
    """A file's numbers cannot be replaced where they lie. The message says why, and what to do."""


@dataclass(frozen=True, slots=True)
class StoredArray:
    """`count` contiguous numbers at byte `offset`, of which `components` in a row form a vector.

    A variable that is stored in pieces is several StoredArrays of one name.
    """

    name: str
    offset: int
    dtype: np.dtype[Any]
    count: int
    components: int = 1

    @property
    def end(self) -> int:
        """The offset of the first byte after the array."""
        return self.offset + self.count * self.dtype.itemsize

    def values(self, content: bytes) -> NDArray[Any]:
        """Return the numbers, as a flat view of `content`."""
        return np.frombuffer(content, self.dtype, self.count, self.offset)


@dataclass(frozen=True)
class BinaryLayout:
    """Where the numbers of a binary file lie.

    Attributes
    ----------
    content : bytes
        The file, with any base64 streams decoded in place. Every offset refers to it.
    arrays : list of StoredArray
        Sorted by offset. None is empty, and none overlaps another.
    is_text_between : bool
        Whether all that lies between the arrays is text, whose length may differ between runs.
    base64 : list of (int, int)
        The (start, end) of each decoded stream. Encoding each again gives back the file.
    unknown : list of (int, int)
        The (start, end) of each range that holds data of unknown type.
    """

    content: bytes
    arrays: list[StoredArray]
    is_text_between: bool = False
    base64: list[tuple[int, int]] = field(default_factory=list)
    unknown: list[tuple[int, int]] = field(default_factory=list)


def check_pieces(count: int) -> None:
    """Raise UnsupportedLayout if numbers lie in too many pieces."""
    if count > MAX_PIECES:
        raise UnsupportedLayout(
            f"holds its numbers in more than {MAX_PIECES:,} separate pieces. Have the solver "
            "write each variable as one contiguous array of one type."
        )


def arrays_of(name: str, offset: int, dtype: np.dtype[Any], count: int) -> list[StoredArray]:
    """Return the numbers among `count` contiguous items of any dtype. Text is left out.

    Structured items whose fields all have one type are vectors. Any others give one piece for each
    field of each item.
    """
    fields = list(_numeric_fields(name, 0, dtype))
    if not fields:
        return []
    first, numbers = fields[0], sum(each.count for each in fields)
    is_packed = numbers * first.dtype.itemsize == dtype.itemsize
    if is_packed and all(each.dtype == first.dtype for each in fields):
        return [StoredArray(name, offset, first.dtype, count * numbers, numbers)]
    check_pieces(count * len(fields))
    return [
        StoredArray(each.name, start + each.offset, each.dtype, each.count, each.components)
        for start in range(offset, offset + count * dtype.itemsize, dtype.itemsize)
        for each in fields
    ]


def _numeric_fields(name: str, offset: int, dtype: np.dtype[Any]) -> Iterator[StoredArray]:
    """Yield the numbers of one item."""
    base, length = dtype.base, math.prod(dtype.shape)
    if not dtype.itemsize:
        return
    if base.fields:
        check_pieces(length)
        for start in range(offset, offset + dtype.itemsize, base.itemsize):
            for key in base.names or ():
                inner, position = base.fields[key][:2]
                yield from _numeric_fields(f"{name}.{key}", start + position, inner)
    elif base.kind in "fiubmMc":
        parts = 2 if base.kind == "c" else 1
        kind = {"b": "u", "m": "i", "M": "i", "c": "f"}.get(base.kind, base.kind)
        number = np.dtype(f"{base.byteorder}{kind}{base.itemsize // parts}")
        yield StoredArray(name, offset, number, length * parts, length * parts)
