"""Walking through a file that mixes lines of text with arrays, and replacing those arrays."""

from collections.abc import Iterable
from functools import cached_property
from itertools import islice, takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from adapters.formats.meshes.mesh import check_size

Edit = tuple[int, int, bytes]
"""The start and end of some bytes, and what replaces them."""


def parsed_numbers(text: bytes) -> np.ndarray:
    """The numbers in text, as floats. Fortran's exponent letter D is accepted."""
    words = text.replace(b"D", b"E").replace(b"d", b"e").split()
    return np.fromiter(map(float, words), float, len(words))


def printed(values: ArrayLike, whole_columns: int = 0) -> str:
    """Rows of numbers as text, with 17 digits unless they are integers or in the first columns."""
    table = np.asarray(values)
    table = table.reshape(len(table), -1) if table.size else np.zeros((0, 1))
    whole = table.shape[1] if table.dtype.kind in "iub" else whole_columns
    row = " ".join(["%d"] * whole + ["%.16e"] * (table.shape[1] - whole))
    return "\n".join([row] * len(table)) % tuple(table.ravel().tolist())


def edited(content: bytes, edits: Iterable[Edit]) -> bytes:
    """Apply edits that do not overlap."""
    pieces, done = [], 0
    for start, end, new in sorted(edits):
        pieces += [content[done:start], new]
        done = end
    return b"".join([*pieces, content[done:]])


class Block(NamedTuple):
    """An array, where it lies in the file, and its type there, which is None for text."""

    values: np.ndarray
    start: int
    end: int
    dtype: np.dtype | None

    def replaced(self, values: ArrayLike) -> Edit:
        """The edit that puts other values in the array's place."""
        if self.dtype is None:
            return self.start, self.end, printed(values).encode()
        return self.start, self.end, np.asarray(values).astype(self.dtype).tobytes()


class Cursor:
    """A place in a file's content. Reading past the end raises EOFError."""

    def __init__(self, content: bytes) -> None:
        self.content, self.at, self.is_binary = content, 0, False

    def line(self) -> str:
        """The rest of this line."""
        if self.at >= len(self.content):
            raise EOFError("it ends too early")
        end = self.content.find(b"\n", self.at) + 1 or len(self.content)
        text, self.at = self.content[self.at : end], end
        return text.decode(errors="replace").strip()

    def words(self) -> list[str]:
        """The words of the next line that has any, or none at the end of the file."""
        while self.at < len(self.content):
            if words := self.line().split():
                return words
        return []

    def peek(self) -> str:
        """The first word of the next line that has any, in capitals, without moving on."""
        start = self.at
        while self.content[start : start + 1].isspace():
            start += 1
        return b"".join(self.content[start : start + 32].split()[:1]).decode("latin-1").upper()

    @cached_property
    def _word_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        is_word = np.r_[False, np.frombuffer(self.content, np.uint8) > ord(" "), False]
        changes = np.flatnonzero(is_word[1:] != is_word[:-1])
        return changes[::2].copy(), changes[1::2]

    def text(self, count: int) -> Block:
        """The next `count` numbers, which are text."""
        starts, ends = self._word_bounds
        first = int(starts.searchsorted(self.at))
        if not 0 <= count <= len(starts) - first:
            raise EOFError(f"it ends within an array of {count} numbers")
        if not count:
            return Block(np.zeros(0), self.at, self.at, None)
        start, self.at = int(starts[first]), int(ends[first + count - 1])
        if self.at == len(self.content):
            _check_last(self.content[int(starts[max(first, len(starts) - 20)]) :].split())
        return Block(parsed_numbers(self.content[start : self.at]), start, self.at, None)

    def line_of_numbers(self, skip: int = 0) -> Block:
        """The rest of this line after `skip` bytes, which is text even in a binary file."""
        start = self.at + skip
        self.line()
        text = self.content[start : self.at]
        begin, end = start + len(text) - len(text.lstrip()), start + len(text.rstrip())
        return Block(parsed_numbers(text), begin, end, None)

    def rows_alike(self, most: int, length: int, first: int, end: int) -> int:
        """How many of the next rows, up to `most`, agree in the entries from `first` to `end`.

        A row has `length` entries, which are words of text, or four bytes each in a binary file.
        """
        if self.is_binary:
            starts: Any = range(self.at, len(self.content), 4)
            ends: Any = range(self.at + 4, len(self.content) + 4, 4)
        else:
            skipped = self._word_bounds[0].searchsorted(self.at)
            starts, ends = (bounds[skipped:] for bounds in self._word_bounds)
        bounds = zip(starts[first::length], ends[end - 1 :: length], strict=False)
        keys = (self.content[start:stop] for start, stop in islice(bounds, most))
        wanted = next(keys, None)
        return 1 + sum(1 for _ in takewhile(lambda key: key == wanted, keys))

    def array(self, count: int, dtype: DTypeLike) -> Block:
        """The next `count` numbers, which have this type if the file is binary."""
        check_size(count)
        if not self.is_binary:
            return self.text(count)
        kind, start = np.dtype(dtype), self.at
        self.at += count * kind.itemsize
        if count < 0 or self.at > len(self.content):
            raise EOFError(f"it ends within an array of {count} numbers")
        return Block(np.frombuffer(self.content, kind, count, start), start, self.at, kind)


def _check_last(words: list[bytes]) -> None:
    """Refuse a last number with no line end that is clearly shorter than those before it."""
    *before, last = (len(word.lstrip(b"+-")) for word in words)
    if before and last < min(before) - (0 if min(before) == max(before) else 3):
        raise EOFError("its last number is short, and has no line end")


def counted_rows(flat: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Split `count` rows that each start with their length into the lengths and the rest."""
    numbers, heads, at = flat.astype(int).tolist(), [], 0
    for _ in range(min(count, len(numbers))):
        heads.append(at)
        at += 1 + max(numbers[at], 0)
    if at != len(numbers) or len(heads) != count:
        raise ValueError("the lengths of the cells do not fit the list of their nodes")
    return flat[heads].astype(int), np.delete(flat, heads).astype(int)
