"""Repair: making predictions obey known constraints, which are bounds and monotone order."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emulator.arrays import Floats
from emulator.storable import stored_as


def _isotonic(rows: Floats) -> Floats:
    """The nondecreasing rows nearest in least squares. Each stretch between NaNs stands alone."""
    from scipy.optimize import isotonic_regression

    if not np.isnan(rows).any():
        return np.array([isotonic_regression(row).x for row in rows])
    for row in (ordered := rows.copy()):
        for stretch in np.ma.clump_unmasked(np.ma.masked_invalid(row)):
            row[stretch] = isotonic_regression(row[stretch]).x
    return ordered


def _middle_out(rows: Floats) -> Floats:
    """Hold the middle value and fix the others outwards (Mitchell and Morris 1992, 3.4)."""
    ordered, middle = rows.T.copy(), rows.shape[1] // 2
    # Comparisons, unlike a running maximum, do not spread a NaN.
    for i in range(middle, 0, -1):
        np.copyto(ordered[i - 1], ordered[i], where=ordered[i - 1] > ordered[i])
    for i in range(middle + 1, len(ordered)):
        np.copyto(ordered[i], ordered[i - 1], where=ordered[i] < ordered[i - 1])
    return ordered.T


RULES: dict[str, Callable[[Floats], Floats]] = {"isotonic": _isotonic, "middle-out": _middle_out}
DIRECTIONS = {"increasing": 1, "decreasing": -1}


@stored_as("Repair")
@dataclass(frozen=True)
class Repair:
    """An output's bounds and order.

    `direction` is 1 for increasing, -1 for decreasing, or 0 for no order. `axis` counts within one
    run's output, and `rule` is a key of `RULES`.
    """

    low: float = -math.inf
    high: float = math.inf
    direction: int = 0
    axis: int = 0
    rule: str = "isotonic"

    def __call__(self, values: Floats) -> Floats:
        """Repair (points, *output shape) values. The array given is never changed."""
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
    """What repair changed in a prediction. It prints as a sentence.

    Attributes
    ----------
    total : int
        The number of predicted values.
    moved : int
        How many of them repair changed.
    mean, largest : float
        The mean and the greatest size of those changes, in the output's units.
    """

    total: int
    moved: int
    mean: float
    largest: float

    @classmethod
    def between(cls, raw: Floats, repaired: Floats) -> "RepairReport":
        """Compare values before and after repair."""
        moved = (raw != repaired) & ~np.isnan(raw)
        moves = np.abs(raw[moved] - repaired[moved])
        if not moves.size:
            return cls(raw.size, 0, 0.0, 0.0)
        return cls(raw.size, moves.size, float(moves.mean()), float(moves.max()))

    def __str__(self) -> str:
        sizes = f", by {self.mean:.2g} on average and {self.largest:.2g} at most"
        return f"repair moved {self.moved:,} of {self.total:,} values{sizes if self.moved else ''}"
