"""Text with placeholders, and nothing else: no loops or conditions, so it can be read backwards."""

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
    name: str
    format: Format
    place: str


@dataclass(frozen=True)
class Template:
    pieces: tuple[str | Placeholder, ...]
    """Fixed text and placeholders in turn."""

    @classmethod
    def parse(
        cls, text: str, known: Sequence[str], key: str, file: str | None = None
    ) -> "Template":
        """`key` is the study's key for this text, and `file` is where it came from, if anywhere."""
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
        return "".join(p if isinstance(p, str) else _written(p, point) for p in self.pieces)


@dataclass(frozen=True)
class TemplateFile:
    """A template that gives back every byte outside its placeholders, whatever the encoding."""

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
    return "surrogateescape" if encoding == "utf-8" else "surrogatepass"


def _placeholder(inside: str, known: Sequence[str], place: str) -> Placeholder:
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
