"""Reductions, which turn an array or a curve into one number: `reduce`, `window` and `at`."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_VALUE_REDUCTIONS: dict[str, Callable[[Floats], float]] = {
    "first": lambda y: y[0],
    "last": lambda y: y[-1],
    "max": np.max,
    "min": np.min,
    "max-abs": lambda y: np.abs(y).max(),
    "sum": np.sum,
    "mean": np.mean,
    "rms": lambda y: np.sqrt(np.mean(y**2)),
}
_CURVE_REDUCTIONS: dict[str, Callable[[Floats, Floats], float]] = {
    "mean": lambda y, x: float(np.trapezoid(y, x)) / (x[-1] - x[0]),
    "rms": lambda y, x: np.sqrt(np.trapezoid(y**2, x) / (x[-1] - x[0])),
    "integral": lambda y, x: float(np.trapezoid(y, x)),
    "argmax": lambda y, x: x[y.argmax()],
    "argmin": lambda y, x: x[y.argmin()],
}
REDUCTIONS = tuple(_VALUE_REDUCTIONS | _CURVE_REDUCTIONS)
NEED_A_COORDINATE = tuple(name for name in _CURVE_REDUCTIONS if name not in _VALUE_REDUCTIONS)
_INTEGRALS = ("mean", "rms", "integral")
_ROUNDING = 1e-9
"""How far a curve may stop short of `at`, as a fraction of its coordinate's range."""


class ReductionError(ValueError):
    """The reduction cannot be applied to these values. The message says why."""


def apply_reduction(name: str, values: Floats, coordinate: Floats | None) -> float:
    """Apply the reduction called `name`, or raise ReductionError.

    With a coordinate, the mean and rms are integrals over it, so uneven steps do not bias them.
    """
    if name in ("first", "last") and values.ndim > 1:
        raise ReductionError(f"it needs one axis, got the shape {values.shape}. Select a row.")
    if name in _VALUE_REDUCTIONS and (
        coordinate is None or name not in _CURVE_REDUCTIONS or values.size == 1
    ):
        return float(_VALUE_REDUCTIONS[name](np.atleast_1d(values)))
    return float(
        _CURVE_REDUCTIONS[name](
            values, _checked_coordinate(coordinate, in_order=name in _INTEGRALS)
        )
    )


def value_at(position: float, values: Floats, coordinate: Floats | None) -> float:
    """Interpolate a curve linearly at `position`. Raise ReductionError beyond its ends."""
    x = _checked_coordinate(coordinate, in_order=True)
    slack = _ROUNDING * np.ptp(x)
    if not x.min() - slack <= position <= x.max() + slack:
        raise ReductionError(
            f"the curve runs from {x[0]:g} to {x[-1]:g}, and is not extrapolated. "
            "The run may have stopped early."
        )
    order = slice(None, None, 1 if x[0] < x[-1] else -1)
    return float(np.interp(position, x[order], values[order]))


def within(
    window: Sequence[float], name: str, values: Floats, coordinate: Floats | None
) -> tuple[Floats, Floats]:
    """Return the part of a curve in a window, for the reduction `name`, or raise ReductionError.

    For an integral the ends are interpolated, so that it does not depend on where the steps fell.
    """
    x = _checked_coordinate(coordinate, in_order=True)
    (start, end), slack = window, _ROUNDING * np.ptp(x)
    # Many solvers print first after one step, not at the start.
    reach = np.array([x[0] - (x[1] - x[0]), x[-1]])
    finite = [edge for edge in window if np.isfinite(edge)]
    if any(not reach.min() - slack <= edge <= reach.max() + slack for edge in finite):
        raise ReductionError(
            f"the curve runs only from {x[0]:g} to {x[-1]:g}. The run may have stopped early."
        )
    if not (inside := (x >= start - slack) & (x <= end + slack)).any():
        raise ReductionError("the curve has no point in the window. Have it printed more often.")
    if name not in _INTEGRALS:
        return values[inside], x[inside]
    first, last = np.clip(window, x.min(), x.max())[:: 1 if x[0] < x[-1] else -1]
    if first == last:
        return values[inside], x[inside]
    ends = [value_at(edge, values, x) for edge in (first, last)]
    return np.r_[ends[0], values[inside], ends[1]], np.r_[
        first, np.clip(x[inside], start, end), last
    ]


def _checked_coordinate(coordinate: Floats | None, *, in_order: bool) -> Floats:
    """Return the coordinate, which must exist and, if `in_order`, be monotonic."""
    if coordinate is None:
        raise ReductionError(
            "it needs a curve of one axis with a coordinate of numbers. Name one with over."
        )
    steps = np.diff(coordinate)
    if in_order and (steps > 0).any() == (steps < 0).any():
        raise ReductionError(
            "it needs a coordinate that only rises or only falls. Read one sweep at a time."
        )
    return coordinate
