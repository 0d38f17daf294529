"""How a simulator prints a number, learnt from several that it printed."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from orchestrator.substitute.errors import NoDropIn

_PARTS = re.compile(r"([+\N{MINUS SIGN}-]?)([0-9]*)(\.?)([0-9]*)(?:([eEdDqQ]?)([+-]?[0-9]+))?")
_ROUND_TRIP = 17


class Style(NamedTuple):
    """The fields of `struct style` in write_output.c."""

    kind: str
    """f, e or g, as in printf; or 0 for Fortran's 0.1234E+01."""
    digits: int
    """Decimals for f, and otherwise significant digits."""
    letter: str = "e"
    exponent_digits: int = 2
    exponent_plus: bool = True
    plus: bool = False
    bare: bool = False
    """No zero before the point."""
    least_decimals: int = 0
    """For g, which otherwise drops trailing zeros."""
    point: bool = False
    """A point even with no decimals."""


def style_of(texts: Sequence[str]) -> Style:
    parts = [match.groups("") for text in set(texts) if (match := _PARTS.fullmatch(text))]
    if any("," in text for text in texts):
        raise NoDropIn("the simulator writes commas within its numbers")
    if not parts:
        return Style("g", _ROUND_TRIP)
    signs, wholes, points, decimals, letters, exponents = zip(*parts, strict=True)
    powers = [exponent for exponent in exponents if exponent]
    significant = max(len((w + d).lstrip("0")) for w, d in zip(wholes, decimals, strict=True))
    counts = set(map(len, decimals))
    style = Style(
        "g",
        min(max(significant, 1), _ROUND_TRIP),
        letter=max(letters) or "e",
        exponent_digits=min((len(power.lstrip("+-")) for power in powers), default=2),
        exponent_plus=all(power[0] in "+-" for power in powers),
        plus="+" in signs,
        bare="" in wholes,
        point=all(points),
    )
    if len(counts) == 1 and not powers:
        return style._replace(kind="f", digits=counts.pop())
    if len(counts) == 1 and all(exponents) and set(map(len, wholes)) <= {0, 1}:
        if set(wholes) <= {"", "0"} and significant:
            return style._replace(kind="0", digits=counts.pop())
        return style._replace(kind="e", digits=counts.pop() + 1)
    padded = any(len(d) > 1 and d.endswith("0") for d in decimals)
    plain = [len(d) for d, exponent in zip(decimals, exponents, strict=True) if not exponent]
    least = _ROUND_TRIP if padded else min(min(plain, default=0), 1)
    return style._replace(least_decimals=least, point=False)


def half_unit(text: str) -> float:
    """How far the value may lie from this spelling of it."""
    match = _PARTS.fullmatch(text)
    return 0.5 * 10.0 ** min(int(match[6] or 0) - len(match[4]), 300) if match else 0.0
