"""Making predictions obey what is known of the truth: bounds, and order along an axis."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emulator.arrays import Floats
from emulator.storable import stored_as


def _isotonic(rows: Floats) -> Floats:
    """The nondecreasing rows nearest in least squares."""
    from scipy.optimize import isotonic_regression

    return np.array([isotonic_regression(row).x for row in rows])


def _middle_out(rows: Floats) -> Floats:
    """Hold the middle value and fix the others outwards (Mitchell and Morris 1992, 3.4)."""
    middle = rows.shape[1] // 2
    below = np.minimum.accumulate(rows[:, middle::-1], axis=1)[:, :0:-1]
    return np.hstack([below, np.maximum.accumulate(rows[:, middle:], axis=1)])


RULES: dict[str, Callable[[Floats], Floats]] = {"isotonic": _isotonic, "middle-out": _middle_out}
DIRECTIONS = {"increasing": 1, "decreasing": -1}


@stored_as("Repair")
@dataclass(frozen=True)
class Repair:
    """`direction` is 1, -1, or 0 for no order; `axis` counts within one run's output."""

    low: float = -math.inf
    high: float = math.inf
    direction: int = 0
    axis: int = 0
    rule: str = "isotonic"

    def __call__(self, values: Floats) -> Floats:
        """`values`, whose first axis runs over points, or a repaired copy of them."""
        if self == Repair():
            return values
        repaired = values.copy()
        if self.direction:
            sequences = np.moveaxis(repaired, self.axis + 1, -1)
            broken = (self.direction * np.diff(sequences) < 0).any(axis=-1)
            if broken.any():
                rising = RULES[self.rule](self.direction * sequences[broken])
                sequences[broken] = self.direction * rising
        # Clipping keeps the order, and after isotonic regression gives the nearest bounded fit.
        return np.clip(repaired, self.low, self.high, out=repaired)


@dataclass(frozen=True)
class RepairReport:
    """Of `total` predicted values, repair `moved` so many, by `mean` and at most `largest`."""

    total: int
    moved: int
    mean: float
    largest: float

    @classmethod
    def between(cls, raw: Floats, repaired: Floats) -> "RepairReport":
        moved = raw != repaired
        moves = np.abs(raw[moved] - repaired[moved])
        if not moves.size:
            return cls(raw.size, 0, 0.0, 0.0)
        return cls(raw.size, moves.size, float(moves.mean()), float(moves.max()))

    def __str__(self) -> str:
        sizes = f", by {self.mean:.2g} on average and {self.largest:.2g} at most"
        return f"repair moved {self.moved:,} of {self.total:,} values{sizes if self.moved else ''}"
