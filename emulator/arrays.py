"""Array types, and working through many rows in bounded memory."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

_BLOCK_VALUES = 2**20


def blocks(rows: int, width: int) -> Iterator[slice]:
    """Slices over `rows`, each so short that `width` numbers a row make a small temporary."""
    step = max(1, _BLOCK_VALUES // max(1, width))
    for start in range(0, rows, step):
        yield slice(start, min(rows, start + step))
