"""Splitting a netlist file into statements, with their offsets so that the file can be edited."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from adapters.execution.files import FileSnapshot
from adapters.parsing.text import encoding_of

_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_COMMENT = re.compile(r"^\s*[*$#]|;|//|(?<=[\s,])\$")
_COMMENT_IN_CONTROL = re.compile(r"^\s*[*#]|;|//|(?<=\s)\$\s")  # Here $name is a variable.
_ASSIGNMENT = re.compile(r"(?<![\w.!#$%])([^\W\d][\w!#$%]*+)\s*+(\(~*+\)\s*+)?=(?!=)")
_INCLUDE = re.compile(r"\.(?:inc|lib)", re.IGNORECASE)
# ngspice runs a line after *# as a command. Banners start so too, so only sure ones count.
_COMMAND_IN_COMMENT = re.compile(
    r"\*#\s*+(?:(?:run|op|quit|exit)\s*+\d*+\s*+$|(?:print|meas)\s|(?:tran|ac|dc)\s\D*+\d)", re.I
)
_CLOSERS = {"(": ")", "{": "}", "'": "'", '"': '"'}


class Assignment(NamedTuple):
    """One `name = value`. `start` and `end` are the offsets of the value in the file."""

    name: str
    """The parameter's name, in lower case."""
    start: int
    end: int
    comma: int | None
    """The offset of a comma that follows the value, or None."""


@dataclass
class Statement:
    """One statement of a netlist, with its continuation lines."""

    file: "NetlistFile"
    line: int
    start: int
    text: str
    """The statement with comments and continuation marks blanked, so offsets match the file."""
    is_command: bool
    """Whether the statement is inside a .control block, or follows `*#`."""

    @property
    def words(self) -> list[str]:
        return self.text.lower().split()

    @property
    def keyword(self) -> str:
        return self.text.split(maxsplit=1)[0].lower()

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def place(self) -> str:
        """The file and line, as messages give them."""
        return f"{self.file.label}, line {self.line}"

    def assignments(self) -> Iterator[Assignment]:
        """Yield each `name = value` that is outside brackets and quotes."""
        outline = _mask_brackets(self.text)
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
    """One file of a netlist, with its text and statements."""

    snapshot: FileSnapshot
    label: str
    """The file's name in messages and in the fingerprint."""
    name: str
    """The file's name in a run's folder."""
    text: str = field(init=False, repr=False)
    is_utf8: bool = field(init=False)
    statements: list[Statement] = field(init=False, repr=False)

    def read(self, *, has_title: bool) -> None:
        """Load and split the file. With `has_title`, its first line is a title.

        A title is skipped, unless it is an include, which ngspice follows even there.
        """
        content = self.path.read_bytes()
        encoding = encoding_of(content)
        self.is_utf8 = encoding == "utf-8"
        text = content.decode(encoding, "surrogateescape" if self.is_utf8 else "replace")
        self.text = text.removeprefix("\ufeff")
        self.statements = self._split(has_title)

    @property
    def path(self) -> Path:
        return self.snapshot.path

    def _split(self, has_title: bool) -> list[Statement]:
        statements: list[Statement] = []
        continuations: dict[int, list[str]] = defaultdict(list)
        in_control, is_continued, end = False, False, 0
        for number, line in enumerate(_LINE.finditer(self.text), 1):
            if number > has_title and _COMMAND_IN_COMMENT.match(line[0]):
                command = "  " + line[0][2:].rstrip()
                statements.append(Statement(self, number, line.start(), command, True))
                end = line.start() + len(command)
                continue
            comment = (_COMMENT_IN_CONTROL if in_control else _COMMENT).search(line[0])
            code = line[0][: comment.start() if comment else None].rstrip()
            if not code or (has_title and number == 1 and not _INCLUDE.match(code)):
                continue
            if statements and (is_continued or code.lstrip().startswith("+")):
                text = (code if is_continued else code.replace("+", " ", 1)).removesuffix("\\\\")
                continuations[len(statements) - 1].append(" " * (line.start() - end) + text)
                end = line.start() + len(text)
            elif text := code.removesuffix("\\\\").rstrip():
                last = Statement(self, number, line.start(), text, in_control)
                statements.append(last)
                end = line.start() + len(text)
                in_control = {".control": True, ".endc": False}.get(last.keyword, in_control)
            is_continued = code.endswith("\\\\")
        for index, pieces in continuations.items():
            statements[index].text += "".join(pieces)
        return statements


def _mask_brackets(text: str) -> str:
    """Replace all that is inside brackets or quotes with tildes, keeping the text's length."""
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
