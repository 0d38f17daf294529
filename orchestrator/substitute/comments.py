"""Deciding what starts a comment in the simulator's input, so that comments may differ."""

import re
from collections.abc import Sequence
from typing import NamedTuple


class Marker(NamedTuple):
    """What starts a comment. It mirrors `struct marker` in comments.c."""

    text: str
    needs_line_start: bool = False
    needs_blank: bool = False
    """Whether a blank or the marker again must follow, which rules out `*NODE` and `$DATA`."""


_USUAL = Marker("#"), Marker("!"), Marker("//"), Marker("/*")
_IF_SHOWN = (
    Marker(";"),
    Marker("%", needs_blank=True),
    Marker("**", needs_line_start=True),
    Marker("*", needs_line_start=True, needs_blank=True),
    Marker("$", needs_blank=True),
    Marker("--", needs_blank=True),
)
"""These have other uses too. One counts only if it starts a line of words in a template."""


def comment_markers(templates: Sequence[str], given: Sequence[str] | None) -> list[Marker]:
    """The markers that the study gives, or else the usual ones and any that the templates show."""
    if given is not None:
        return [Marker(text, text.isalnum(), text.isalnum()) for text in given]
    found = list(_USUAL)
    for marker in _IF_SHOWN:
        gap = "[ \t]++" if marker.needs_blank else "[ \t]*+"
        line = re.compile(rf"^(?:{re.escape(marker.text)})++{gap}[^\W\d]", re.MULTILINE)
        found += [marker] * any(map(line.search, templates))
    return found
