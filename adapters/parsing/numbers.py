"""The one parser for numbers as programs print them. What is doubtful is refused, with the cause.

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
_PLAIN_DIGITS = re.compile(r"[0-9eE+.-]*")
_DIGITS = re.compile(r"[+-]?[0-9]*(\.[0-9]*)?(?:[eEdD]?([+-][0-9]+))?")
_NUMBERS_THAT_SHOW_A_FORMAT = 2
_DECIMALS_NOBODY_TYPES = 4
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
    """Which of several texts it is."""


def parse_number(text: str) -> float:
    """The value of text that is one number and nothing else."""
    if match := _NUMBER.fullmatch(_plain(text.strip())):
        return _value(match)
    raise _refusal(text.strip())


def parse_numbers(texts: Sequence[str]) -> NDArray[np.float64]:
    # On these characters NumPy accepts nothing that the parser refuses, and is much faster.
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
    """The numbers in a field like `1.0E+00-2.0E+00`. Any other field comes back whole."""
    pieces: list[str] = []
    position = 0
    while match := _NUMBER.match(field, position):
        # Later pieces need a sign and a point, or a date would pass for three numbers.
        if pieces and not (match[0][0] in "+-" and "." in match[0]):
            break
        pieces.append(match[0])
        position = match.end()
    return pieces if pieces and position == len(field) else [field]


def leading_span(text: str) -> tuple[int, int]:
    """Where the number stands that text starts with. It never looks further along for one."""
    start = len(text) - len(text.lstrip())
    text = _plain(text.strip())
    word = text.split(maxsplit=1)[0] if text else ""
    if match := _NUMBER.match(text):
        rest = text[match.end() :]
        if _SPLIT_BY_SPACE.match(rest):
            raise _refusal(" ".join(text.split()[:2]))
        in_list = "." in match[0] and _NEXT_IN_LIST.match(rest)
        if _END_OF_NUMBER.match(rest) or in_list or len(split_run_together(word)) > 1:
            return start, start + match.end()
    raise _refusal(word)


def is_cut_off(last: str, above: Sequence[str], *, may_be_typed: bool = False) -> bool:
    """Whether the number that a file stops in is shorter than the fixed format of those above."""
    formats = set(map(_digit_counts, above))
    if len(formats) != 1:
        return False
    usual, own = formats.pop(), _digit_counts(last)
    if usual is None or own is None or own >= usual:
        return False
    decimals, exponent = usual
    if len(above) < _NUMBERS_THAT_SHOW_A_FORMAT:
        return decimals > 1 and exponent > 0 and not may_be_typed
    return not may_be_typed or exponent > 0 or decimals >= _DECIMALS_NOBODY_TYPES


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(_plain(text)) is not None


def _digit_counts(text: str) -> tuple[int, int] | None:
    """The lengths of a number's decimals and of its exponent."""
    match = _DIGITS.fullmatch(text)
    return (len((match[1] or ".")[1:]), len(match[2] or "")) if match else None


def _plain(text: str) -> str:
    return text.replace("\N{MINUS SIGN}", "-")


def _value(match: re.Match[str]) -> float:
    value = float(f"{match['mantissa']}e{match['exponent'] or match['letterless'] or 0}")
    if not math.isfinite(value):
        raise NumberError(f'"{match[0]}" is too large for double precision. Print it scaled down.')
    return value


def _refusal(text: str) -> NumberError:
    causes = (cause for pattern, cause in _CAUSES.items() if re.match(pattern, text))
    cause = next(causes, "write it like 1234.5 or 1.2345E+03")
    return NumberError(f'"{text[:60]}" is not a number: {cause}.')
