"""Telling where the part of a report that a marker heads gives way to the next part."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from adapters.parsing.tables.conventions import is_blank, is_blank_or_rule, is_value, uncommented
from adapters.parsing.tables.layout import wide_fields
from adapters.parsing.tables.search import row_kind

_ORNAMENT = " \t*-=_~+#"
_MAX_REMARK_LINES = 5
_NOTHING = re.compile(
    r"(?i)\b(?:no(?![.\w-])|none|nothing|empty|skipped|omitted|not (?:available|computed|found))\b"
)


class Break(NamedTuple):
    """A line at which a marker's part of the report seems to end."""

    line: int
    text: str
    is_sure: bool


def find_break(marker: int, span: range, lines: Sequence[str]) -> Break | None:
    """Look for the end of a part in `span`, the lines between its marker and a table.

    It surely ends at a title like the marker's own, and at any title below a sentence like "No
    nodes were flooded". It may end at that sentence, or at a title below any other text.
    """
    doubt, has_text, says_nothing, count = None, False, False, 0
    for index in span:
        if not (text := _text(lines[index])):
            continue
        if is_like_title(index, marker, lines):
            return Break(index, text[:60], is_sure=True)
        if _heads_no_rows(index, span.stop, lines):
            doubt = doubt or Break(index, text[:60], is_sure=False)
        # What replaces a table is short. After more text, this is a log that leads up to one.
        if (count := count + 1) > _MAX_REMARK_LINES:
            continue
        if _is_title(text) and (says_nothing or (has_text and not _text(lines[index - 1]))):
            if says_nothing:
                return Break(index, text[:60], is_sure=True)
            doubt = doubt or Break(index, text[:60], is_sure=False)
        if says_there_is_nothing(text):
            says_nothing, doubt = True, doubt or Break(index, text[:60], is_sure=False)
        # A line with a result in it, such as "Converged in 3 steps", replaces no table.
        has_result = "=" in text or any(map(is_value, text.split()))
        has_text = has_text or text.endswith(".") or not has_result
    return doubt


def says_there_is_nothing(line: str) -> bool:
    """Whether a line is a sentence like "No nodes were flooded"."""
    is_prose = "=" not in line and ": " not in line and len(wide_fields(line)) == 1
    return is_prose and any(_NOTHING.match(word) for word in _openings(line))


def is_like_title(index: int, marker: int, lines: Sequence[str]) -> bool:
    """Whether a line is a title of the same rank as the marker's: worded or underlined like it."""
    text, own = _text(lines[index]), _text(lines[marker][:400])
    words, own_words = text.lower().split(), own.lower().split()
    if not words or not own_words or text.endswith(".") != own.endswith("."):
        return False
    if len(words) == len(own_words) > 1 and words[0] == own_words[0] and not is_value(words[0]):
        pairs = zip(words, own_words, strict=True)
        if all(a == b or (_is_label(a) and _is_label(b)) for a, b in pairs):
            return True
    if not _is_title(text):
        return False
    if min(len(words), len(own_words)) > 1 and words[-1] == own_words[-1] and words[-1].isalpha():
        return True
    ornament = _ornament(marker, lines)
    return any(ornament) and ornament == _ornament(index, lines) and is_blank_above(index, lines)


def is_blank_above(index: int, lines: Sequence[str]) -> bool:
    return not _text(lines[index - 1])


def _heads_no_rows(index: int, stop: int, lines: Sequence[str]) -> bool:
    """Whether a ruled header has a gap below it, and the table at `stop` has its own header."""
    if index + 2 >= stop or stop >= len(lines) or not is_blank(lines[index + 2]):
        return False
    is_ruled = is_blank_or_rule(lines[index + 1]) and not is_blank(lines[index + 1])
    has_values = any(map(is_value, lines[index].split()))
    return (
        is_ruled
        and len(wide_fields(lines[index])) > 1
        and not (has_values or row_kind(lines[stop]))
    )


def _openings(line: str) -> list[str]:
    """Return the sentence from each of its first few words on, as in "There were no spills"."""
    words = line.lstrip("([<").split(maxsplit=12)[:12]
    return [" ".join(words[start : start + 2]) for start in range(min(len(words), 4))]


def _text(line: str) -> str:
    return "" if is_blank(line) else uncommented(line).strip(_ORNAMENT)


def _is_title(text: str) -> bool:
    return not text.endswith((".", ",")) and "=" not in text and len(wide_fields(text)) == 1


def _is_label(word: str) -> bool:
    return len(word.strip(":")) == 1 or any(map(str.isdigit, word))


def _ornament(index: int, lines: Sequence[str]) -> tuple[str, str]:
    """Return the marks that start a title's line, and the character that underlines it."""
    line, below = lines[index].strip(), "".join(lines[index + 1 : index + 2]).strip()
    marks = line[: len(line) - len(line.lstrip(_ORNAMENT))].strip()
    is_underlined = not _text(below) and abs(len(below) - len(line)) <= 4
    return marks[:3] if len(marks) > 1 else "", below[:1] if is_underlined else ""
