"""A netlist file as statements that know where they stand in it, so that it can be edited."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from adapters.execution.files import Original
from adapters.parsing.text import encoding_of

_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_COMMENT = re.compile(r"^\s*[*$#]|;|//|(?<=[\s,])\$")
_COMMENT_IN_CONTROL = re.compile(r"^\s*[*#]|;|//|(?<=\s)\$\s")  # Here $name is a variable.
_ASSIGNMENT = re.compile(r"(?<![\w.])([^\W\d]\w*)\s*(\(~*\))?\s*=(?!=)")
_CLOSERS = {"(": ")", "{": "}", "'": "'", '"': '"'}


class Assignment(NamedTuple):
    name: str
    """In lower case."""
    start: int
    end: int
    """Of the value, in the file."""
    comma: int | None
    """Where a comma follows the value."""


@dataclass
class Statement:
    file: "NetlistFile"
    line: int
    start: int
    text: str
    """As long as its part of the file, with comments and continuation marks blanked out."""
    is_command: bool
    """Whether it stands in a .control block."""

    @property
    def words(self) -> list[str]:
        return self.text.lower().split()

    @property
    def keyword(self) -> str:
        return self.text.split(maxsplit=1)[0].lower()

    @property
    def place(self) -> str:
        return f"{self.file.label}, line {self.line}"

    def assignments(self) -> Iterator[Assignment]:
        outline = _outline(self.text)
        heads = list(_ASSIGNMENT.finditer(outline))
        stops = [head.start() for head in heads[1:]] + [len(outline)]
        for head, stop in zip(heads, stops, strict=False):
            if head[2]:  # A function, like f(x) = 2 * x.
                continue
            rest = outline[head.end() : stop]
            start = self.start + stop - len(rest.lstrip())
            end = self.start + head.end() + len(rest.rstrip(", \t\r\n"))
            comma = self.start + outline.rindex(",", 0, stop) if rest.rstrip()[-1:] == "," else None
            yield Assignment(head[1].lower(), start, max(start, end), comma)


@dataclass(eq=False)
class NetlistFile:
    original: Original
    label: str
    """What the user calls it."""
    name: str
    """What it is called in a run's folder."""
    text: str = field(init=False, repr=False)
    is_utf8: bool = field(init=False)
    statements: list[Statement] = field(init=False, repr=False)

    def read(self, *, has_title: bool) -> None:
        content = self.path.read_bytes()
        encoding = encoding_of(content)
        self.is_utf8 = encoding == "utf-8"
        text = content.decode(encoding, "surrogateescape" if self.is_utf8 else "replace")
        self.text = text.removeprefix("\ufeff")
        self.statements = self._split(has_title)

    @property
    def path(self) -> Path:
        return self.original.path

    def _split(self, has_title: bool) -> list[Statement]:
        statements: list[Statement] = []
        in_control = goes_on = False
        for number, line in enumerate(_LINE.finditer(self.text), 1):
            comment = (_COMMENT_IN_CONTROL if in_control else _COMMENT).search(line[0])
            code = line[0][: comment.start() if comment else None].rstrip()
            if not code or (has_title and number == 1):
                continue
            if statements and (goes_on or code.lstrip().startswith("+")):
                last = statements[-1]
                code = code if goes_on else code.replace("+", " ", 1)
                last.text = last.text.ljust(line.start() - last.start) + code.removesuffix("\\\\")
            elif text := code.removesuffix("\\\\").rstrip():
                last = Statement(self, number, line.start(), text, in_control)
                statements.append(last)
                in_control = {".control": True, ".endc": False}.get(last.keyword, in_control)
            goes_on = code.endswith("\\\\")
        return statements


def _outline(text: str) -> str:
    """The text with whatever stands in brackets or quotes hidden under tildes."""
    outline: list[str] = []
    awaited: list[str] = []
    for character in text:
        if awaited and character == awaited[-1]:
            awaited.pop()
            outline.append("~" if awaited else character)
        else:
            outline.append("~" if awaited else character)
            if character in _CLOSERS:
                awaited.append(_CLOSERS[character])
    return "".join(outline)
