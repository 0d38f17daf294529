"""Array types, and working through many rows in bounded memory."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


class DataFrame(Protocol):
    """A table of named columns, such as a pandas or Polars data frame."""

    @property
    def columns(self) -> Any: ...

    def __getitem__(self, name: Any, /) -> Any: ...


Points = ArrayLike | Mapping[str, ArrayLike] | DataFrame
"""Input values as a user gives them: rows of an array, or columns by name."""

_BLOCK_VALUES = 2**20


def blocks(rows: int, width: int) -> Iterator[slice]:
    """Slices over `rows`, each so short that `width` numbers a row make a small temporary."""
    step = max(1, _BLOCK_VALUES // max(1, width))
    for start in range(0, rows, step):
        yield slice(start, min(rows, start + step))


def one_thread() -> AbstractContextManager[Any]:
    """Hold linear algebra to one thread."""
    return _controller().limit(limits=1)


@cache
def _controller() -> Any:
    # Finding the loaded libraries takes longer than a small fit, so it is done once.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
