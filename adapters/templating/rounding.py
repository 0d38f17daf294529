"""Rounding inputs to the values that the simulator will read, where formats drop digits."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from adapters.base import Point, Setup
from adapters.errors import SetupError
from adapters.templating.template import Placeholder

# Formats are tried at these fractions of a range, which give values with many digits.
_TEST_FRACTIONS = (math.pi * 1e-4, 1 / math.e, 1 - math.pi * 1e-4)


class Rounding:
    """Rounds each input to the nearest value in its range that all its formats write exactly.

    The constructor raises SetupError for a format that cannot hold an input's range or levels.
    """

    def __init__(self, placeholders: Iterable[Placeholder], setup: Setup) -> None:
        uses: dict[str, list[Placeholder]] = {}
        for placeholder in placeholders:
            if placeholder.name in setup.inputs:
                uses.setdefault(placeholder.name, []).append(placeholder)
        self._ranges = setup.ranges
        self._rounding_uses = {
            name: rounders
            for name, own in uses.items()
            if name not in setup.levels and (rounders := [p for p in own if p.format.rounds])
        }
        for name, own in uses.items():
            if name in setup.levels:
                _check_levels(own, setup.levels[name])
            elif name in setup.ranges:
                self._check_range(name, own)

    def __call__(self, inputs: Point) -> Point:
        return {
            name: value if isinstance(value, str) else self._rounded(name, value)
            for name, value in inputs.items()
        }

    def _rounded(self, name: str, value: float) -> float:
        """Round one input. If that would leave its range, round towards the inside instead."""
        if name not in self._rounding_uses:
            return value
        value = float(value)
        # A value rounded for the coarsest format is written exactly by all the finer ones.
        decimals = self._coarsest(name, value).format.decimals(value)
        rounded = round(value, decimals)
        low, high = self._ranges.get(name, (-math.inf, math.inf))
        if low <= value <= high and not low <= rounded <= high:
            step = Fraction(10) ** -decimals
            inwards = math.ceil if rounded < low else math.floor
            rounded = float(inwards(Fraction(value) / step) * step)
        return rounded + 0.0  # Avoids -0.0, which is wider and would count as another point.

    def _coarsest(self, name: str, value: float) -> Placeholder:
        """Return the input's placeholder that keeps the fewest decimals of `value`."""
        return min(self._rounding_uses[name], key=lambda use: use.format.decimals(value))

    def _check_range(self, name: str, uses: Sequence[Placeholder]) -> None:
        """Raise SetupError if a format is too coarse or too narrow for the input's range."""
        low, high = self._ranges[name]
        least, greatest = self._rounded(name, low), self._rounded(name, high)
        if name in self._rounding_uses:
            for end in (low, high):
                use = self._coarsest(name, end)
                if end and not round(end, use.format.decimals(end)):
                    raise _too_coarse(use, f"writes {end:g}, an end of its range, as zero")
            if least >= greatest:
                cause = f"cannot write two different values between {low} and {high}"
                raise _too_coarse(self._coarsest(name, low), cause)
        between = [self._rounded(name, low + (high - low) * part) for part in _TEST_FRACTIONS]
        for use in uses:
            for value in (least, greatest, *between):
                _written(use, value, "in its range")


def _check_levels(uses: Sequence[Placeholder], levels: Sequence[float | str]) -> None:
    """Raise SetupError unless every format writes every level exactly."""
    for use in uses:
        for level in levels:
            whole = not isinstance(level, str) and float(level).is_integer()
            text = _written(use, int(level) if whole else level, "among its levels")
            if use.format.rounds and float(text.replace("D", "E")) != level:
                raise _too_coarse(use, f"writes its level {level} as {text.strip()}")


def _written(use: Placeholder, value: float | str, where: str) -> str:
    try:
        return use.format.write(value)
    except ValueError as error:
        raise SetupError(f"{use.place}: {use.name} has {value!r} {where}, and {error}") from None


def _too_coarse(use: Placeholder, cause: str) -> SetupError:
    return SetupError(
        f"{use.place}: the format {use.format.spec} is too coarse for {use.name}: it {cause}. "
        f"Give it more digits or an exponent (like .6e), or change inputs.{use.name}."
    )
