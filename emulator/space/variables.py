"""One input, and one value derived from the inputs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emulator.arrays import Floats, Mask
from emulator.space.expression import TOLERANCE

_DIGITS = 9


@dataclass(frozen=True)
class Input:
    """A range, ordered levels within it, or categories.

    Arrays of points hold a category as its position in `categories`.
    """

    name: str
    low: float
    high: float
    log: bool = False
    levels: tuple[float, ...] = ()
    categories: tuple[str, ...] = ()
    unit: str = ""
    inferred: bool = False
    """Whether the range is only that of the runs."""

    @classmethod
    def from_levels(cls, name: str, levels: Any, *, log: bool = False, unit: str = "") -> "Input":
        if all(isinstance(level, str) for level in levels):
            positions = tuple(range(len(levels)))
            return cls(name, 0, len(levels) - 1, False, positions, tuple(levels), unit)
        ordered = tuple(sorted(levels))
        return cls(name, ordered[0], ordered[-1], log, ordered, (), unit)

    @property
    def whole(self) -> bool:
        """Whether the simulator should see integers."""
        return bool(self.levels) and all(isinstance(level, int) for level in self.levels)

    @property
    def slack(self) -> tuple[float, float]:
        """The range, widened by what rounding could add."""
        if self.log:
            return self.low * (1 - TOLERANCE), self.high * (1 + TOLERANCE)
        margin = TOLERANCE * (self.high - self.low)
        return self.low - margin, self.high + margin

    def covers(self, values: Floats) -> Mask:
        low, high = self.slack
        return (values >= low) & (values <= high)

    def expresses(self, value: float | str) -> bool:
        """Whether the value is one of the categories or, on a log scale, positive."""
        if isinstance(value, str) or self.categories:
            return value in self.categories
        return value > 0 or not self.log

    def category(self, given: Any) -> Any:
        """The category that a value names. True and false do so in any type and letter case."""
        word = str(given).lower()
        if word not in ("true", "false") or given in self.categories:
            return given
        return next((own for own in self.categories if own.lower() == word), given)

    def from_unit(self, unit: Floats) -> Floats:
        """Map [0, 1] onto the input, giving each level an equal share."""
        if self.levels:
            shares = np.minimum((unit * len(self.levels)).astype(int), len(self.levels) - 1)
            return np.asarray(self.levels, dtype=float)[shares]
        if self.log:
            values = self.low * (self.high / self.low) ** unit
        else:
            values = self.low + (self.high - self.low) * unit
        return np.clip(values, self.low, self.high)

    def shortened(self, values: Floats) -> Floats:
        """Round to nine digits of the range.

        Some codes read only a number's first 20 characters, and would take 6.600000000000001e-09
        for 6.6.
        """
        if self.levels or self.high == self.low:
            return values
        offset = np.log10(max(abs(self.low), abs(self.high)) / (self.high - self.low))
        digits = int(np.clip(_DIGITS + offset, _DIGITS, 17))
        short = np.array([float(f"{value:.{digits}g}") for value in values.tolist()])
        return np.clip(short, self.low, self.high)

    def to_unit(self, values: Floats) -> Floats:
        """The inverse of `from_unit`; a level goes to the middle of its share."""
        if self.levels:
            nearest = np.abs(values[:, None] - np.asarray(self.levels)).argmin(axis=1)
            return (nearest + 0.5) / len(self.levels)
        if self.log:
            return np.log(values / self.low) / np.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def shown(self, value: float) -> float | int | str:
        """A stored value as the user and the simulator know it."""
        if self.categories:
            return self.categories[int(value)]
        return int(value) if self.whole and value == int(value) else float(value)


@dataclass(frozen=True)
class Derived:
    """A formula in the inputs. If `predictor`, the emulator uses it as a further coordinate."""

    name: str
    value: str
    predictor: bool = True
