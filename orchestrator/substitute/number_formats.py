"""Inferring the format in which a simulator prints a number, from examples."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emulator.arrays import Floats
from orchestrator.substitute.errors import NoNativeSubstitute

_PARTS = re.compile(r"([+\N{MINUS SIGN}-]?)([0-9]*+)(\.?)([0-9]*+)(?:([eEdDqQ]?)([+-]?[0-9]++))?")
_CLOCK = re.compile(r"([0-9]+)((?::[0-9]{2})+)(?:\.([0-9]+))?")
_ROUND_TRIP = 17


class NumberFormat(NamedTuple):
    """How a number is printed. It mirrors `struct number_format` in write_output.c."""

    kind: str
    """f, e or g, as in printf; 0 for Fortran's 0.1234E+01; r for the fewest digits that read back
    exactly; c for a clock time; or b for binary."""
    digits: int
    """The number of decimals for f and c, of bytes for b, and otherwise of significant digits."""
    letter: str = "e"
    """The exponent's letter. For b it is NumPy's f, i or u, in capitals if big-endian."""
    exponent_digits: int = 2
    exponent_plus: bool = True
    plus: bool = False
    no_leading_zero: bool = False
    """Whether 0.5 is written as .5."""
    least_decimals: int = 0
    """The fewest decimals for g, which otherwise drops trailing zeros."""
    point: bool = False
    """Whether the decimal point is written even with no decimals after it."""
    whole_digits: int = 0
    """The fewest digits before the point or the first colon, which zeros make up."""
    colons: int = 0
    non_negative: bool = False
    """Whether a negative prediction is written as zero."""

    @property
    def holds_nan(self) -> bool:
        return self.kind != "b" or self.letter in "fF"

    def units(self, values: Floats) -> Floats:
        """The step between the numbers that this format can hold, near each value."""
        if self.kind in "fc" or not self.holds_nan:
            return np.full(np.shape(values), 10.0**-self.digits if self.holds_nan else 1.0)
        if self.kind == "b":
            return np.abs(values) * float(np.finfo(f"f{self.digits}").eps)
        powers = np.floor(np.log10(np.fmax(np.abs(values), 1e-280)))
        return 10.0 ** (powers + 1 - min(self.digits, 15))


def infer_format(texts: Sequence[str]) -> NumberFormat:
    """The format that would print numbers as `texts` are printed."""
    clocks = [match.groups("") for text in set(texts) if (match := _CLOCK.fullmatch(text))]
    if clocks:
        hours, rests, fractions = zip(*clocks, strict=True)
        return NumberFormat(
            "c",
            max(map(len, fractions)),
            whole_digits=min(map(len, hours)),
            colons=max(rests, key=len).count(":"),
            non_negative=True,
        )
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
        whole_digits=max((len(w) for w in wholes if len(w) > 1 and w[0] == "0"), default=0),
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


def binary_format(dtype: np.dtype[np.generic]) -> NumberFormat:
    if dtype.kind == "f" and dtype.itemsize not in (4, 8):
        raise NoNativeSubstitute(f"the simulator writes {dtype.name}. Have it write float32")
    return NumberFormat(
        "b", dtype.itemsize, dtype.kind.upper() if dtype.str[0] == ">" else dtype.kind
    )


def style_of(text: str) -> tuple[int, bool]:
    """A number's count of decimals, and whether it has an exponent."""
    match = _PARTS.fullmatch(text)
    return (len(match[4]), bool(match[6])) if match else (-1, False)
