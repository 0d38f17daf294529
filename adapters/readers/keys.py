"""Validating the value of each key in an `[outputs.NAME]` table."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from adapters.errors import SetupError
from adapters.parsing.times import DATE_ORDERS
from adapters.readers.file_sets import PICKS
from adapters.readers.reductions import REDUCTIONS
from adapters.readers.signal import PARTS

Rule = tuple[Callable[[Any], bool], str]
"""A test of a value, and the words that describe a valid one."""


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _is_count(value: Any) -> bool:
    return type(value) is int and value >= 1


def _is_list(value: Any, is_entry: Callable[[Any], bool]) -> bool:
    return isinstance(value, list | tuple) and bool(value) and all(map(is_entry, value))


def _is_columns(value: Any) -> bool:
    if _is_list(value, _is_text) or _is_list(value, _is_count):
        return len(set(value)) == len(value)
    return _is_text(value) or _is_count(value)


def _is_window(value: Any) -> bool:
    is_pair = _is_list(value, lambda end: type(end) in (int, float)) and len(value) == 2
    return is_pair and value[0] < value[1]


def _one_of(choices: Sequence[str]) -> Rule:
    return choices.__contains__, "one of " + ", ".join(f'"{choice}"' for choice in choices)


_TEXT: Rule = (_is_text, "text in quotes")
_COUNT: Rule = (_is_count, "a count from 1")
_NUMBER: Rule = (lambda v: type(v) in (int, float) and math.isfinite(v), "a number")
_RULES: dict[str, Rule] = {
    "absent": _NUMBER,
    "at": _NUMBER,
    "below": _COUNT,
    "column": (
        _is_columns,
        'a name in quotes, a count from 1, a list of distinct names or of counts, or "*" for all',
    ),
    "dates": _one_of(DATE_ORDERS),
    "decimal": _one_of((".", ",")),
    "field": _COUNT,
    "offset": (lambda v: type(v) is int and v >= 0, "a number of bytes"),
    "record": _COUNT,
    "shape": (lambda v: _is_list(v, _is_count), "a list of lengths, like [40, 30]"),
    "occurrence": (
        lambda v: v in ("first", "last", "all") or _is_count(v),
        '"first", "last", "all" or a count from 1',
    ),
    "over": (
        lambda v: _is_text(v) or _is_count(v) or _is_list(v, _is_text),
        "a name in quotes, a column's count from 1, or a list with a name for each axis",
    ),
    "part": _one_of(PARTS),
    "pick": _one_of(PICKS),
    "reduce": _one_of(REDUCTIONS),
    "select": (
        lambda v: isinstance(v, dict) and all(type(index) is int for index in v.values()),
        "a table of indices, like { time = -1 }",
    ),
    "skip": (lambda v: type(v) is int and v >= 0, "a number of lines"),
    "widths": (lambda v: _is_list(v, _is_count), "a list of widths, like [8, 12, 12]"),
    "window": (_is_window, "a start and a greater end, like [100, 500] or [100, inf]"),
}


def check_value(output: str, key: str, value: Any) -> None:
    """Raise SetupError if a key's value is invalid. A key without a rule must be text."""
    is_valid, wanted = _RULES.get(key, _TEXT)
    if not is_valid(value):
        raise SetupError(f"outputs.{output}.{key} must be {wanted}, got {value!r}.")
