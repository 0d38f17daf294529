"""The warp expm1(c x) / expm1(c), which bends [0, 1] onto itself.

On an input it stretches the end at which the response changes faster. Its inverse on a response
is a shifted logarithm, which makes a product of effects additive.
"""

from typing import Any

import numpy as np

from emulator.arrays import Floats

REACH = (-0.5, 1.5)
"""Beyond this the warp goes on as a straight line, so that it neither saturates nor overflows."""
_LEAST = 1e-6


def usable(strength: Any) -> Any:
    """Replace a strength of zero by one too small to matter, since the formulas divide by it."""
    return np.where(np.abs(strength) < _LEAST, _LEAST, strength)


def warp(x: Floats, strength: Any) -> tuple[Floats, Floats]:
    """The warped values, and their derivative in x."""
    near = np.minimum(np.maximum(x, REACH[0]), REACH[1])
    growth, whole = np.expm1(strength * near), np.expm1(strength)
    slope = (growth + 1) * (strength / whole)
    return growth / whole + slope * (x - near), slope


def by_strength(x: Floats, warped: Floats, slope: Floats, strength: Any) -> Floats:
    """The derivative of `warp` in its strength."""
    near = np.minimum(np.maximum(x, REACH[0]), REACH[1])
    return slope * (x / strength + near * (x - near)) + warped / np.expm1(-strength)


def unwarp(y: Floats, strength: float) -> Floats:
    """The inverse of `warp`, on [0, 1]. A missing value's estimate may lie beyond that."""
    return np.log1p(np.clip(y, 0, 1) * np.expm1(strength)) / strength
