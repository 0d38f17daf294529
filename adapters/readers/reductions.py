"""One number from many."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_OF_VALUES: dict[str, Callable[[Floats], float]] = {
    "first": lambda y: y[0],
    "last": lambda y: y[-1],
    "max": np.max,
    "min": np.min,
    "max-abs": lambda y: np.abs(y).max(),
    "sum": np.sum,
    "mean": np.mean,
    "rms": lambda y: np.sqrt(np.mean(y**2)),
}
_OF_CURVES: dict[str, Callable[[Floats, Floats], float]] = {
    "mean": lambda y, x: float(np.trapezoid(y, x)) / (x[-1] - x[0]),
    "rms": lambda y, x: np.sqrt(np.trapezoid(y**2, x) / (x[-1] - x[0])),
    "integral": lambda y, x: float(np.trapezoid(y, x)),
    "argmax": lambda y, x: x[y.argmax()],
    "argmin": lambda y, x: x[y.argmin()],
}
REDUCTIONS = tuple(_OF_VALUES | _OF_CURVES)
NEED_A_COORDINATE = tuple(name for name in _OF_CURVES if name not in _OF_VALUES)
_INTEGRALS = ("mean", "rms", "integral")
_ROUNDING = 1e-9
"""Of a curve's extent: how far short of `at` it may stop."""


class ReductionError(ValueError):
    """These values do not have that reduction. The message says why."""


def reduced(name: str, values: Floats, coordinate: Floats | None) -> float:
    """With a coordinate, the mean and rms are over it, so that uneven steps do not bias them."""
    if name in ("first", "last") and values.ndim > 1:
        raise ReductionError(f"it needs one axis, got the shape {values.shape}. Select a row.")
    if name in _OF_VALUES and (coordinate is None or name not in _OF_CURVES or values.size == 1):
        return float(_OF_VALUES[name](np.atleast_1d(values)))
    return float(_OF_CURVES[name](values, _checked(coordinate, in_order=name in _INTEGRALS)))


def value_at(position: float, values: Floats, coordinate: Floats | None) -> float:
    """By linear interpolation."""
    x = _checked(coordinate, in_order=True)
    slack = _ROUNDING * np.ptp(x)
    if not x.min() - slack <= position <= x.max() + slack:
        raise ReductionError(
            f"the curve runs from {x[0]:g} to {x[-1]:g}, and is not extrapolated. "
            "The run may have stopped early."
        )
    order = slice(None, None, 1 if x[0] < x[-1] else -1)
    return float(np.interp(position, x[order], values[order]))


def _checked(coordinate: Floats | None, *, in_order: bool) -> Floats:
    if coordinate is None:
        raise ReductionError("it needs a curve of one axis with a coordinate. Name one with over.")
    steps = np.diff(coordinate)
    if in_order and (steps > 0).any() == (steps < 0).any():
        raise ReductionError(
            "it needs a coordinate that only rises or only falls. Read one sweep at a time."
        )
    return coordinate
