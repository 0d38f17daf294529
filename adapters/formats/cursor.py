"""Stepping through a file in which lines of text announce blocks of binary numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.formats.stored import StoredArray, arrays_of, check_pieces


class Cursor:
    """A position in a file, and the arrays passed so far. A cut-off file raises ValueError."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self.position = 0
        self.arrays: list[StoredArray] = []

    def line(self) -> str:
        """Read the rest of the line, without the spaces around it."""
        if self.position >= len(self.content):
            raise ValueError("it ends too soon")
        start, end = self.position, self.content.find(b"\n", self.position)
        self.position = len(self.content) if end < 0 else end + 1
        return self.content[start : self.position].strip().decode(errors="replace")

    def words(self) -> list[str]:
        """Read the next line that is not blank. At the end of the file there are no words."""
        while self.position < len(self.content):
            if line := self.line():
                return line.split()
        return []

    def take(
        self, name: str, dtype: str | np.dtype[Any], count: int, components: int = 1
    ) -> NDArray[Any]:
        """Read `count` items of `components` numbers each, and note where they lie."""
        array = StoredArray(name, self.position, np.dtype(dtype), count * components, components)
        if min(count, components) < 0 or array.end > len(self.content):
            raise ValueError(f"it ends inside {name}")
        if array.dtype.names:
            self.arrays += arrays_of(name, array.offset, array.dtype, array.count)
        else:
            self.arrays.append(array)
        check_pieces(len(self.arrays))
        self.position = array.end
        return array.values(self.content)
