"""Inputs as a simulator reads them, where their formats drop digits."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from adapters.base import Point, Setup
from adapters.errors import SetupError
from adapters.templating.template import Placeholder

# Fractions of a range that give values with many digits, near each end and between.
_PROBES = (math.pi * 1e-4, 1 / math.e, 1 - math.pi * 1e-4)


class Rounding:
    """Moves each input to the nearest value in its range that all its formats write exactly.

    Formats that cannot hold an input's range or levels are refused on construction.
    """

    def __init__(self, placeholders: Iterable[Placeholder], setup: Setup) -> None:
        uses: dict[str, list[Placeholder]] = {}
        for placeholder in placeholders:
            if placeholder.name in setup.inputs:
                uses.setdefault(placeholder.name, []).append(placeholder)
        self._ranges = setup.ranges
        self._rounders = {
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
            name: value if isinstance(value, str) else self._seen(name, value)
            for name, value in inputs.items()
        }

    def _seen(self, name: str, value: float) -> float:
        if name not in self._rounders:
            return value
        value = float(value)
        # Decimal grids nest, so the finer formats write what the coarsest leaves exactly.
        decimals = self._coarsest(name, value).format.decimals(value)
        seen = round(value, decimals)
        low, high = self._ranges.get(name, (-math.inf, math.inf))
        if low <= value <= high and not low <= seen <= high:
            step = Fraction(10) ** -decimals
            inwards = math.ceil if seen < low else math.floor
            seen = float(inwards(Fraction(value) / step) * step)
        return seen + 0.0  # Never -0.0, which is wider and would count as another point.

    def _coarsest(self, name: str, value: float) -> Placeholder:
        return min(self._rounders[name], key=lambda use: use.format.decimals(value))

    def _check_range(self, name: str, uses: Sequence[Placeholder]) -> None:
        low, high = self._ranges[name]
        least, greatest = self._seen(name, low), self._seen(name, high)
        if name in self._rounders:
            for end in (low, high):
                use = self._coarsest(name, end)
                if end and not round(end, use.format.decimals(end)):
                    raise _too_coarse(use, f"writes {end:g}, an end of its range, as zero")
            if least >= greatest:
                cause = f"cannot write two different values between {low} and {high}"
                raise _too_coarse(self._coarsest(name, low), cause)
        between = [self._seen(name, low + (high - low) * part) for part in _PROBES]
        for use in uses:
            for value in (least, greatest, *between):
                _written(use, value, "in its range")


def _check_levels(uses: Sequence[Placeholder], levels: Sequence[float | str]) -> None:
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
