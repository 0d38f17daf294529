"""Finding every number in a program's printout, with no marker to say where they stand."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from adapters.parsing.numbers import NumberError, parse_number

PRINTED_NUMBER = r"""
    (?= [-+.0-9nNiI] ) (?! 0[xX][0-9a-fA-F] )
    (?: (?<! [\w.:+-] ) [0-9]{1,5} : [0-5][0-9] (?: :[0-5][0-9] (?: \.[0-9]++ )? )?
        (?! [\w:] | \.[0-9] )
      | (?: (?<! [\w.] ) (?<! [^\W\d][-/] ) (?<! [0-9][eEdD][+-] ) [+-]?
          | (?<! [0-9][eEdD] ) [+-] (?= [0-9]*+ \.[0-9] ) )
        (?> (?: [0-9]++ (?: \.[0-9]*+ )? | \.[0-9]++ )
            (?: [eEdD][+-]?[0-9]++ | (?<= [0-9]{3} ) [+-][0-9]{3} (?! [0-9.] ) )? )
        (?! \.[0-9] )
      | (?<! [\w.] ) [+-]? (?i: nan | inf (?: inity )? ) (?! \w ) )
"""
"""A clock time, a number, or NaN, as a verbose regular expression.

Digits within a name, a path, an address such as 0x7f or a version such as 2.1.3 are not numbers.
"""
_PLAIN = re.compile(r"[0-9eE+.-]*")


def printed_values(texts: Sequence[str]) -> NDArray[np.float64]:
    """The value of each text, or NaN. A clock time is in the unit of its last field."""
    if _PLAIN.fullmatch("".join(texts)):
        with suppress(ValueError):
            values = np.array(texts, dtype=float)
            return np.where(np.isfinite(values), values, np.nan)
    return np.array(list(map(_value, texts)), dtype=float)


def _value(text: str) -> float:
    if ":" in text:
        with suppress(ValueError):
            return sum(float(part) * 60**n for n, part in enumerate(reversed(text.split(":"))))
    try:
        return parse_number(text)
    except NumberError:
        return math.nan
