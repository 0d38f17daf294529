"""The parser for numbers as programs print them. It rejects ambiguous text, and says why.

Fortran drops the letter from an exponent of three digits: `2.5000-100`. Such an exponent is a sign
and exactly three digits, so `12.5000-100.2500` is two numbers that ran together.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

_NUMBER = re.compile(
    r"""(?P<mantissa> [+-]? (?: (?P<decimal> [0-9]+\.[0-9]* | \.[0-9]+ ) | [0-9]+ ) )
        (?: [eEdDqQ] (?P<exponent> [+-]?[0-9]+ )
          | (?(decimal) (?P<letterless> [+-][0-9]{3} ) (?! [0-9.eEdDqQ] ) )
        )?""",
    re.VERBOSE,
)
_END_OF_NUMBER = re.compile(r"""$ | \s | [;)\]}"|%°] | [,.:'] (?: $ | \s ) | , (?! [0-9] )""", re.X)
_NEXT_IN_LIST = re.compile(r",[0-9]+\.")
_SPLIT_BY_SPACE = re.compile(r"[\u00a0\u2009\u202f][0-9]| [eEdD][+-][0-9]")
_TIMES = r"[xX*\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}\N{DOT OPERATOR}]"
_POWER = r"(?: \^ | \*\* ) \ ?[({]?[-+]?[0-9] | [⁻⁺⁰¹²³⁴-⁹]"
_POWER_OF_TEN = re.compile(
    rf"""\s++ (?: (?: {_TIMES} | \\times )? \s*+ 10 \ ? (?: {_POWER} )
              | {_TIMES} \s*+ (?: 10[-+] | 10?[eE][-+]? ) [0-9]
              | (?: \^ | \*\* ) \ ?[({{]?[-+]?[0-9] (?! [0-9.]*+ \ ?\*\* )
              | [eE]\ [-+][0-9] )""",
    re.VERBOSE,
)
_PART = r"(?> [0-9]++\.?[0-9]*+ | \.[0-9]++ ) (?: [eEdD][-+]?[0-9]++ )?+"
_IMAGINARY_PART = re.compile(
    rf"""\s++ [-+] \s*+
        (?: -?{_PART} (?: \ ?\*\ ? | \ (?! [IJ] ) )? (?: im | [ijIJ] ) (?! \w | \ ?= )
          | [ij] \ ?\*?\ ? {_PART} )""",
    re.VERBOSE,
)
_FIRST_GROUP = re.compile(r"[+-]?[1-9][0-9]{0,2}")
_NEXT_GROUP = re.compile(r" [0-9]{3}(?![0-9:/-])")
_PLAIN_DIGITS = re.compile(r"[0-9eE+.-]*")
_DIGITS = re.compile(r"[+-]?[0-9]*(\.[0-9]*)?(?:[eEdD]?([+-][0-9]+))?")
_MIN_NUMBERS_FOR_FORMAT = 2
_MIN_MACHINE_DECIMALS = 4
_CAUSES = {
    r"$": "there is no value. Fill it in",
    r"\*+": "stars mean that the value overflowed its field. Print it in a wider format",
    r"(?i)[+-]?(nan|inf|[0-9.]+#)": "the value is not finite. Look for what diverged",
    r"[+-]?[0-9.]*,[0-9]": "a comma may be a decimal mark or may separate thousands. "
    "Write numbers like 1234.5",
    r"[+-]?[0-9.]+[eEdD][+-]?$": "it stops inside its exponent. The file may be cut off",
    r"[+-]?[0-9.]+[^\W\d_]+$": "letters that touch a number may scale it. Print a space between",
}


class NumberError(ValueError):
    """Text is not a finite number. The message quotes it, and gives the cause and a remedy."""

    index = 0
    """The index of the bad text, when `parse_numbers` raises the error."""


def parse_number(text: str) -> float:
    """Parse text that is one finite number and nothing else, or raise NumberError."""
    if match := _NUMBER.fullmatch(_ascii_minus(text.strip())):
        return _value(match)
    raise _number_error(text.strip())


def parse_numbers(texts: Sequence[str]) -> NDArray[np.float64]:
    """Parse each text as `parse_number` does, into an array."""
    # On these characters NumPy accepts nothing that the parser rejects, and is much faster.
    if _PLAIN_DIGITS.fullmatch("".join(texts)):
        with suppress(ValueError):
            if np.isfinite(values := np.array(texts, dtype=float)).all():
                return values
    values = np.empty(len(texts))
    for index, text in enumerate(texts):
        try:
            values[index] = parse_number(text)
        except NumberError as error:
            error.index = index
            raise
    return values


def split_run_together(field: str) -> list[str]:
    """Split a field like `1.0E+00-2.0E+00` into its numbers. Any other field is returned whole."""
    pieces: list[str] = []
    position = 0
    while match := _NUMBER.match(field, position):
        # Later pieces need a sign and a point, or a date would pass for three numbers.
        if pieces and not (match[0][0] in "+-" and "." in match[0]):
            break
        pieces.append(match[0])
        position = match.end()
    return pieces if pieces and position == len(field) else [field]


def leading_span(text: str, *, is_field: bool = False) -> tuple[int, int]:
    """Return the start and end of the number at the beginning of `text`, after any spaces.

    Raises NumberError if the text begins with anything else, even if a number comes later, or if
    the number seems to go on after a space. With `is_field`, the user has said that spaces separate
    fields, so `1 234.5` is two numbers.
    """
    start = len(text) - len(text.lstrip())
    text = _ascii_minus(text.strip())
    word = text.split(maxsplit=1)[0] if text else ""
    if match := _NUMBER.match(text):
        rest = text[match.end() :]
        if _SPLIT_BY_SPACE.match(rest):
            raise _number_error(" ".join(text.split()[:2]))
        if cause := _continuation(match[0], rest, is_field):
            raise NumberError(f'"{text[:60]}" {cause}')
        in_list = "." in match[0] and _NEXT_IN_LIST.match(rest)
        if _END_OF_NUMBER.match(rest) or in_list or len(split_run_together(word)) > 1:
            return start, start + match.end()
    raise _number_error(word)


def _continuation(number: str, rest: str, is_field: bool) -> str | None:
    """Say why the text after a number seems to be more of it, with a remedy."""
    if _POWER_OF_TEN.match(rest):
        return "has a power after its number. Print it like 1.5E-03."
    if _IMAGINARY_PART.match(rest):
        return "is a complex number. Print its parts apart, or read each with a pattern."
    if not is_field and _FIRST_GROUP.fullmatch(number) and _NEXT_GROUP.match(rest):
        return (
            "may be one number with spaces between its thousands, or several. Print it like "
            "1234.5. Only if they are several, say which: field = 1, or a pattern of them all."
        )
    return None


def is_cut_off(last: str, above: Sequence[str], *, may_be_typed: bool = False) -> bool:
    """Whether `last`, the number that ends a file, seems truncated.

    It does if the numbers `above` it all have one fixed format and it has fewer digits. If a person
    may have typed the file (`may_be_typed`), that format must also look machine-written: it has an
    exponent, or many decimals.
    """
    formats = set(map(_digit_counts, above))
    if len(formats) != 1:
        return False
    usual, own = formats.pop(), _digit_counts(last)
    if usual is None or own is None or own >= usual:
        return False
    decimals, exponent = usual
    if len(above) < _MIN_NUMBERS_FOR_FORMAT:
        return decimals > 1 and exponent > 0 and not may_be_typed
    return not may_be_typed or exponent > 0 or decimals >= _MIN_MACHINE_DECIMALS


def is_number(text: str) -> bool:
    """Whether the text has the form of one number."""
    return _NUMBER.fullmatch(_ascii_minus(text)) is not None


def _digit_counts(text: str) -> tuple[int, int] | None:
    """Return the lengths of a number's decimals and of its exponent, or None for other text."""
    match = _DIGITS.fullmatch(text)
    return (len((match[1] or ".")[1:]), len(match[2] or "")) if match else None


def _ascii_minus(text: str) -> str:
    return text.replace("\N{MINUS SIGN}", "-")


def _value(match: re.Match[str]) -> float:
    value = float(f"{match['mantissa']}e{match['exponent'] or match['letterless'] or 0}")
    if not math.isfinite(value):
        raise NumberError(f'"{match[0]}" is too large for double precision. Print it scaled down.')
    return value


def _number_error(text: str) -> NumberError:
    """Return the error for text that is not a number, with the likeliest cause."""
    causes = (cause for pattern, cause in _CAUSES.items() if re.match(pattern, text))
    cause = next(causes, "write it like 1234.5 or 1.2345E+03")
    return NumberError(f'"{text[:60]}" is not a number: {cause}.')
