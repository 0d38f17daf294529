"""Finding the positions of numbers in a file, lazily, since most runs never need them."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any, overload

from adapters.file_adapter import Place


class LazyPlaces(Sequence[Place]):
    """A sequence of positions that is computed on first use. It pickles as a tuple."""

    def __init__(self, find: Callable[[], Iterable[Place]]) -> None:
        self._find = find

    @cached_property
    def _found(self) -> tuple[Place, ...]:
        return tuple(self._find())

    def __len__(self) -> int:
        return len(self._found)

    @overload
    def __getitem__(self, index: int) -> Place: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Place]: ...
    def __getitem__(self, index: int | slice) -> Place | Sequence[Place]:
        return self._found[index]

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self._found,)


def places_of(spans: Iterable[tuple[int, int]], lines: Sequence[str]) -> list[Place]:
    """Convert (start, end) offsets in the lines, joined by line feeds, to lines and columns."""
    starts = [0, *accumulate(len(line) + 1 for line in lines)]
    places = []
    for start, end in spans:
        line = bisect_right(starts, start)
        places.append(Place(line, start - starts[line - 1], end - starts[line - 1]))
    return places
