"""Templates: fixed text with `{{ name:format }}` placeholders.

They have no loops or conditions, so that a substitute can parse the values back out of a filled
one.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from adapters.base import Point
from adapters.errors import RunFailure, SetupError, suggestion
from adapters.parsing.text import encoding_of
from adapters.templating.formats import Format

_BRACES = re.compile(r"\{\{([^{}\r\n]*)\}\}")
_NESTED_LIST = re.compile(r"[\s,]*[+-]?\.?[0-9][0-9\s,.eE+-]*")
_UNCLOSED = re.compile(r"\{\{[ \t]*(\w+)[ \t]*(?::[^{}\s]*[ \t]*)?(?:\}(?![},])|\r|\n|$)")
_LINE_END = re.compile(r"\r\n|\r|\n")


@dataclass(frozen=True)
class Placeholder:
    """One `{{ name:format }}`. `place` says where it is, for error messages."""

    name: str
    format: Format
    place: str


@dataclass(frozen=True)
class Template:
    """A parsed template."""

    pieces: tuple[str | Placeholder, ...]
    """The fixed texts and the placeholders, alternating."""

    @classmethod
    def parse(
        cls, text: str, known: Sequence[str], key: str, file: str | None = None
    ) -> "Template":
        """Parse text whose placeholders must name one of `known`, or raise SetupError.

        Messages name the study's `key` for this text, and the `file` that it came from, if any.
        """
        pieces: list[str | Placeholder] = []
        position, line = 0, 1

        def place(offset: int) -> str:
            count = line + len(_LINE_END.findall(text, position, offset))
            return f"{key}: {file}, line {count}" if file else key

        for match in _UNCLOSED.finditer(text):
            if match[1] in known:
                raise SetupError(
                    f'{place(match.start())}: "{match[0].strip()}" is not closed. End it with }}}}.'
                )
        for match in _BRACES.finditer(text):
            if not _NESTED_LIST.fullmatch(match[1]):
                fixed = text[position : match.start()]
                pieces += [fixed, _placeholder(match[1], known, place(match.start()))]
                position, line = match.end(), line + len(_LINE_END.findall(fixed))
        return cls((*pieces, text[position:]))

    @property
    def placeholders(self) -> list[Placeholder]:
        return [piece for piece in self.pieces if isinstance(piece, Placeholder)]

    def fill(self, point: Point) -> str:
        """Write a run's values into the text. Raise RunFailure if one does not fit its format."""
        return "".join(p if isinstance(p, str) else _written(p, point) for p in self.pieces)


@dataclass(frozen=True)
class TemplateFile:
    """A template read from a file. Filling it keeps every other byte, whatever the encoding."""

    template: Template
    encoding: str

    @classmethod
    def parse(cls, content: bytes, known: Sequence[str], key: str, file: str) -> "TemplateFile":
        encoding = encoding_of(content)
        try:
            text = content.decode(encoding, _error_handler(encoding))
        except UnicodeDecodeError:
            raise SetupError(f"{key}: {file} is not valid {encoding}. Save it as UTF-8.") from None
        return cls(Template.parse(text, known, key, file), encoding)

    def fill(self, point: Point) -> bytes:
        return self.template.fill(point).encode(self.encoding, _error_handler(self.encoding))


def _error_handler(encoding: str) -> str:
    """Return the codec error handler with which undecodable bytes survive a round trip."""
    return "surrogateescape" if encoding == "utf-8" else "surrogatepass"


def _placeholder(inside: str, known: Sequence[str], place: str) -> Placeholder:
    """Parse the text between a placeholder's braces, or raise SetupError."""
    name, _, spec = (part.strip() for part in inside.partition(":"))
    if name not in known:
        remedy = suggestion(name, known) if name.isidentifier() else "Arithmetic goes in [derived]."
        raise SetupError(
            f'{place}: a placeholder must name an input or a derived value, got "{name}". {remedy}'
        )
    try:
        return Placeholder(name, Format.parse(spec), place)
    except ValueError as error:
        raise SetupError(f"{place}: {error}") from None


def _written(placeholder: Placeholder, point: Point) -> str:
    try:
        return placeholder.format.write(point[placeholder.name])
    except ValueError as error:
        raise RunFailure(f"{placeholder.place}: for {placeholder.name}, {error}") from None
