"""Inferring the format in which a simulator prints a number, from examples."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from orchestrator.substitute.errors import NoNativeSubstitute

_PARTS = re.compile(r"([+\N{MINUS SIGN}-]?)([0-9]*)(\.?)([0-9]*)(?:([eEdDqQ]?)([+-]?[0-9]+))?")
_ROUND_TRIP = 17


class NumberFormat(NamedTuple):
    """How a number is printed. It mirrors `struct number_format` in write_output.c."""

    kind: str
    """f, e or g, as in printf; or 0 for Fortran's 0.1234E+01."""
    digits: int
    """The number of decimals for f, and otherwise of significant digits."""
    letter: str = "e"
    exponent_digits: int = 2
    exponent_plus: bool = True
    plus: bool = False
    no_leading_zero: bool = False
    """Whether 0.5 is written as .5."""
    least_decimals: int = 0
    """The fewest decimals for g, which otherwise drops trailing zeros."""
    point: bool = False
    """Whether the decimal point is written even with no decimals after it."""


def infer_format(texts: Sequence[str]) -> NumberFormat:
    """The format that would print numbers as `texts` are printed."""
    parts = [match.groups("") for text in set(texts) if (match := _PARTS.fullmatch(text))]
    if any("," in text for text in texts):
        raise NoNativeSubstitute("the simulator writes commas within its numbers")
    if not parts:
        return NumberFormat("g", _ROUND_TRIP)
    signs, wholes, points, decimals, letters, exponents = zip(*parts, strict=True)
    powers = [exponent for exponent in exponents if exponent]
    significant = max(len((w + d).lstrip("0")) for w, d in zip(wholes, decimals, strict=True))
    counts = set(map(len, decimals))
    number_format = NumberFormat(
        "g",
        min(max(significant, 1), _ROUND_TRIP),
        letter=max(letters) or "e",
        exponent_digits=min((len(power.lstrip("+-")) for power in powers), default=2),
        exponent_plus=all(power[0] in "+-" for power in powers),
        plus="+" in signs,
        no_leading_zero="" in wholes,
        point=all(points),
    )
    if len(counts) == 1 and not powers:
        return number_format._replace(kind="f", digits=counts.pop())
    if len(counts) == 1 and all(exponents) and set(map(len, wholes)) <= {0, 1}:
        if set(wholes) <= {"", "0"} and significant:
            return number_format._replace(kind="0", digits=counts.pop())
        return number_format._replace(kind="e", digits=counts.pop() + 1)
    padded = any(len(d) > 1 and d.endswith("0") for d in decimals)
    plain = [len(d) for d, exponent in zip(decimals, exponents, strict=True) if not exponent]
    least = _ROUND_TRIP if padded else min(min(plain, default=0), 1)
    return number_format._replace(least_decimals=least, point=False)


def half_unit(text: str) -> float:
    """Half a unit in the last printed digit: the most that rounding can have changed the value."""
    match = _PARTS.fullmatch(text)
    return 0.5 * 10.0 ** min(int(match[6] or 0) - len(match[4]), 300) if match else 0.0
