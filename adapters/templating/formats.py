"""The format of a placeholder, such as `10.4f`, and how it writes a value."""

import re
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral

_DEFAULT_PRECISION = 6
_SPEC = re.compile(
    r"(?P<align>[<>]?)(?P<sign>\+?)#?(?P<zero>0?)(?P<width>[1-9][0-9]*)?"
    r"(?P<precision>\.[0-9]+)?(?P<kind>[eEfgGDds]?)"
)


@dataclass(frozen=True)
class Format:
    """A subset of Python's format specifications, with `D` added for Fortran's exponent.

    Unlike in Python, the width is also a maximum: a value that needs more characters is an error.
    """

    spec: str
    width: int | None
    kind: str
    precision: int

    @classmethod
    def parse(cls, spec: str) -> "Format":
        """Parse a specification, or raise ValueError."""
        match = _SPEC.fullmatch(spec)
        if match is None or (match["precision"] and match["kind"] in ("d", "s", "")):
            raise ValueError(
                f'a format is a width, a precision and a letter of feEDgGds, got "{spec}". '
                "Write it like 10.4f, .6e or 5d."
            )
        width = int(match["width"]) if match["width"] else None
        precision = int(match["precision"][1:]) if match["precision"] else _DEFAULT_PRECISION
        return cls(spec, width, match["kind"], precision)

    @property
    def rounds(self) -> bool:
        """Whether the format can drop digits of a number."""
        return self.kind not in ("s", "")

    def decimals(self, value: float) -> int:
        """Return how many decimal places of `value` a rounding format keeps: -2 for hundreds."""
        if self.kind == "d":
            return 0
        if self.kind == "f":
            return self.precision
        after_first = max(self.precision - 1, 0) if self.kind in "gG" else self.precision
        return after_first - Decimal(repr(value)).adjusted()

    def write(self, value: float | int | str) -> str:
        """Format a value, or raise ValueError if the format cannot hold it."""
        text = self._text(value)
        if self.width is not None and len(text) > self.width:
            raise ValueError(
                f'"{text}" needs {len(text)} characters, but its field has {self.width}. '
                "Widen the field, or give it fewer decimals."
            )
        return text

    def _text(self, value: float | int | str) -> str:
        if isinstance(value, str):
            if self.kind not in ("s", ""):
                raise ValueError(f'"{value}" is a category, not a number. Use the format s.')
            return format(value, self.spec)
        number = int(value) if isinstance(value, Integral) else float(value)
        if self.kind == "d":
            if not float(number).is_integer():
                raise ValueError(
                    f"the format d needs a whole number, got {number}. Give the input whole "
                    "levels, or use the format f."
                )
            return format(int(number), self.spec)
        if self.kind == "D":
            return format(number, self.spec[:-1] + "E").replace("E", "D")
        return format(number, self.spec.removesuffix("s"))
