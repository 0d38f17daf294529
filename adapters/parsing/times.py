"""Clock times and dates, read as seconds. A date counts from 1970-01-01 00:00."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import NDArray

from adapters.parsing.numbers import NumberError

TIME_UNIT = "s"
DATE_ORDERS = ("day-first", "month-first")
_DAY = 86_400
_EPOCH = date(1970, 1, 1)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
_DATE = rf"""(?: [0-9]{{4}} [-/.] [0-9]{{1,2}} [-/.] [0-9]{{1,2}}
    | (?: [0-9]{{1,2}} | {_MONTH} ) [-/.] (?: [0-9]{{1,2}} | {_MONTH} ) [-/.] [0-9]{{4}}
    | (?: [0-9]{{1,2}} [ ] (?:{_MONTH}) | (?:{_MONTH}) [ ] [0-9]{{1,2}} ) ,? [ ] [0-9]{{4}} )"""
_CLOCK = r"[0-9]{1,9} : [0-5][0-9] (?: : [0-5][0-9] )? (?: \.[0-9]{1,12} )?"
_HALF = r"[ap]m"
_FLAGS = re.VERBOSE | re.IGNORECASE
_TIME = re.compile(
    rf"""(?: (?P<date> {_DATE} ) (?: (?: T | \s{{1,40}} ) (?={_CLOCK}) )?
           | (?P<days> [0-9]{{1,9}} ) (?: - | \s{{1,40}} ) (?={_CLOCK}) | (?={_CLOCK}) )
        (?: (?P<clock> {_CLOCK} ) (?: \s{{0,4}} (?P<half> {_HALF} ) \b )?
            (?P<zone> Z | [+-] [01][0-9] :? [0-5][0-9] )? )?""",
    _FLAGS,
)
_END = re.compile(r"""$ | [\s;)\]|"] | [,.] (?![0-9])""", re.VERBOSE)
_IS_DATE, _IS_CLOCK, _IS_HALF = (re.compile(form, _FLAGS) for form in (_DATE, _CLOCK, _HALF))
_MINUTES_FIRST = re.compile(r"(?<![:\w])(?:mm?|min):(?:ss?|sec)\b", re.IGNORECASE)


def is_time(text: str) -> bool:
    """Whether the text is a clock time, a date, or a date or a count of days with a clock time."""
    return _TIME.fullmatch(text) is not None


def is_clock(text: str) -> bool:
    return _IS_CLOCK.fullmatch(text) is not None


def continues_time(field: str, following: str) -> bool:
    """Whether two adjacent fields are parts of one time: a date and a clock, or a clock and PM."""
    if _IS_DATE.fullmatch(field):
        return is_time(following) and ":" in following and not _IS_DATE.match(following)
    return is_clock(field) and _IS_HALF.fullmatch(following) is not None


def leading_time(text: str) -> int:
    """Return the length of the clock time or date that starts the text, or 0 if none does.

    A number before a clock time is not taken as days, since only a table's header can say so.
    """
    match = _TIME.match(text)
    if not match or (match["days"] and text[match.end("days")] != "-"):
        return 0
    return match.end() if _END.match(text, match.end()) else 0


def parse_times(
    texts: Sequence[str], order: str | None = None, heading: str = ""
) -> NDArray[np.float64]:
    """Convert times to seconds, or raise NumberError with the index of the first bad one.

    `12:30` is hours and minutes, unless it has a fraction or the `heading` says `mm:ss`. `order` is
    one of DATE_ORDERS. Without it, the dates must show whether days or months come first.
    """
    matches = [_TIME.fullmatch(text) for text in texts]
    order = order or _order_shown([match["date"] for match in matches if match and match["date"]])
    minutes_first = _MINUTES_FIRST.search(heading) is not None
    seconds = np.empty(len(texts))
    for index, match in enumerate(matches):
        try:
            if not match or not matches[0] or bool(match["date"]) != bool(matches[0]["date"]):
                raise ValueError(f'write it like "{texts[0][:60]}", as the first one is')
            if match["clock"] and _parts(match) < _parts(matches[0]) and not match["date"]:
                raise ValueError("it is shorter than the first one. The file may be cut off")
            seconds[index] = _days(match, order) * _DAY + _clock(match, minutes_first)
        except ValueError as cause:
            error = NumberError(f'"{texts[index][:60]}" cannot be read as a time: {cause}.')
            error.index = index
            raise error from None
    return seconds


def _parts(match: re.Match[str]) -> int:
    return 3 if "." in (clock := match["clock"] or "") else clock.count(":") + 1


def _order_shown(dates: list[str]) -> str | None:
    """Return the order of day and month, if a number over 12 shows it."""
    shown = {
        order
        for text in set(dates)
        for order, part in zip(DATE_ORDERS, re.split("[-/.]", text), strict=False)
        if not text[:4].isdigit() and part.isdigit() and int(part) > len(_MONTHS)
    }
    return shown.pop() if len(shown) == 1 else None


def _days(match: re.Match[str], order: str | None) -> int:
    if not match["date"]:
        return int(match["days"] or 0)
    first, second, third = (
        part if part.isdigit() else part[:3] for part in re.split("[-/., ]+", match["date"].lower())
    )
    if len(first) == 4:
        year, month, day = first, second, third
    elif first in _MONTHS or (second not in _MONTHS and order == "month-first"):
        month, day, year = first, second, third
    elif second in _MONTHS or order or "." in match["date"] or int(first) == int(second):
        day, month, year = first, second, third
    else:
        raise ValueError('say which comes first, with dates = "day-first" or "month-first"')
    number = _MONTHS.index(month) + 1 if month in _MONTHS else int(month)
    return (date(int(year), number, int(day)) - _EPOCH).days


def _clock(match: re.Match[str], minutes_first: bool) -> float:
    if not match["clock"]:
        return 0.0
    parts = [float(part) for part in match["clock"].split(":")]
    if len(parts) == 2:
        parts = [0.0, *parts] if minutes_first or "." in match["clock"] else [*parts, 0.0]
    hours, minutes, seconds = parts
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "pm")
    if len(zone := match["zone"] or "") > 1:
        minutes -= int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[-2:]))
    return 3600 * hours + 60 * minutes + seconds
