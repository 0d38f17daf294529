"""Parsing OpenFOAM's files, ascii or binary, into dictionaries and lists of numbers."""

import gzip
import io
import re
import zlib
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from adapters.formats.stored import StoredArray
from adapters.parsing.text import MAX_BYTES

COMPONENTS = {
    "scalar": (),
    "label": (),
    "bool": (),
    "vector": ("x", "y", "z"),
    "vector2D": ("x", "y"),
    "sphericalTensor": ("ii",),
    "symmTensor": ("xx", "xy", "xz", "yy", "yz", "zz"),
    "tensor": ("xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"),
}
"""The names of the components of each type of number."""
GZIP_MAGIC = b"\x1f\x8b"
FIELD_CLASS = re.compile(
    "(?P<location>vol|surface|point)(?P<kind>Scalar|Vector|(?:Spherical|Symm)?Tensor)Field"
    "(?P<internal>::(?:Dimensioned)?Internal(?:Field)?)?"
)

_COMMENT = rb"//[^\n]*+|/\*(?>.*?(?:\*/|\Z))"
_QUOTED = rb'"(?:[^"\\]|\\.)*+"?|#\{(?>.*?(?:#\}|\Z))'
_BLANK = rb"(?:\s++|" + _COMMENT + rb")*+"
_START = re.compile(rb"(?:\xef\xbb\xbf)?" + _BLANK + rb"FoamFile" + _BLANK + rb"\{", re.DOTALL)
_WORD = rb'\$\{[^{}]*+\}|(?:[^\s(){}\[\];"/]|/(?![/*]))++'
_TOKEN = re.compile(_BLANK + rb"(" + _QUOTED + rb"|" + _WORD + rb"|.|\Z)", re.DOTALL)
_COMMENT_OR_QUOTED = re.compile(_COMMENT + rb"|" + _QUOTED, re.DOTALL)
_END_OF_ROWS = re.compile(rb"\)\s*+\)")
_BRACKETS_TO_SPACES = bytes.maketrans(b"()", b"  ")
_TO_SPACES = bytes(byte if byte == ord("\n") else ord(" ") for byte in range(256))
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_MAX_DEPTH = 50


class FoamError(ValueError):
    """A file is not as OpenFOAM writes it. The message is a clause that says how."""


@dataclass(frozen=True)
class NumberList:
    """A list of `length` numbers, vectors or ascii faces, which is converted only on demand."""

    kind: str
    length: int
    data: memoryview
    dtype: np.dtype[Any] | None = None
    """The type of binary data, or None for text."""
    is_repeated: bool = False
    """Whether it is written as `length{value}`."""

    def values(self) -> NDArray[Any]:
        """Return the numbers, with one row for each item."""
        width = len(COMPONENTS[self.kind]) or 1
        if self.dtype is not None:
            return np.frombuffer(self.data, self.dtype).reshape(self.length, width)
        text, rows = bytes(self.data), 1 if self.is_repeated else self.length
        numbers = parse_numbers(text, np.int64 if self.kind == "label" else float)
        if len(numbers) != rows * width or text.count(b"(") != rows * bool(COMPONENTS[self.kind]):
            raise self._miscounted()
        return np.broadcast_to(numbers.reshape(rows, width), (self.length, width))

    def faces(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the size of each ascii face, such as `3(0 5 6)`, and all their points in a row."""
        numbers = parse_numbers(bytes(self.data).replace(b")", b" -1 "), np.int64)
        is_point = numbers >= 0
        ends = np.flatnonzero(~is_point)
        starts = np.concatenate([[0], ends + 1])[:-1]
        if len(ends) != self.length or (numbers[starts] != ends - starts - 1).any():
            raise self._miscounted()
        is_point[starts] = False
        return numbers[starts], numbers[is_point]

    def _miscounted(self) -> FoamError:
        return FoamError(f"a list does not hold the {self.length} {self.kind}s that it states")


Item: TypeAlias = "str | NumberList | list[Item] | Dictionary"
Dictionary: TypeAlias = "dict[str, list[Item]]"


def parse_numbers(text: bytes, dtype: type) -> NDArray[Any]:
    """Convert text that holds only numbers and round brackets."""
    try:
        # Older NumPy stops at a bad word without an error, and then misses the final 7.
        numbers: NDArray[Any] = np.fromstring(
            text.translate(_BRACKETS_TO_SPACES) + b" 7", dtype, sep=" "
        )
    except (ValueError, DeprecationWarning):
        numbers = np.empty(0)
    if not len(numbers) or numbers[-1] != 7:
        raise FoamError("a list holds something other than numbers")
    return numbers[:-1]


def _decompressed(content: bytes) -> bytes:
    """Undo gzip, if the file is compressed."""
    if not content.startswith(GZIP_MAGIC):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise FoamError("its compressed data are cut off or damaged") from None
    if len(content) > MAX_BYTES:
        raise FoamError(f"it unpacks to more than the limit of {MAX_BYTES // 10**6} MB")
    return content


def is_foam_file(content: bytes) -> bool:
    """Whether the file starts with OpenFOAM's header."""
    return bool(_START.match(content))


class FoamFile:
    """An OpenFOAM file. The constructor reads its header, and `entries` or `items` the rest.

    Each raises FoamError for a file that is cut off or malformed.
    """

    def __init__(self, content: bytes) -> None:
        content = _decompressed(content)
        if not (start := _START.match(content)):
            raise FoamError("it does not start with a FoamFile header")
        self._content, self._position = content, start.end()
        self._path: list[str] = []
        self._bare_kind: str | None = None
        self.is_binary = False
        self.field_kind = ""
        """The type of a field's values, such as "vector"."""
        self.arrays: list[StoredArray] = []
        """The binary lists read so far."""
        self.header = {
            key: " ".join(map(str, items)).strip('"') for key, items in self._entries("}").items()
        }
        self.is_binary = self.header.get("format") == "binary"
        self.class_name = self.header.get("class", "")
        if field := FIELD_CLASS.fullmatch(self.class_name):
            self.field_kind = field["kind"][0].lower() + field["kind"][1:]

    def entries(self) -> Dictionary:
        """Read a file of keywords and values, such as a field."""
        self._blank_out_comments()
        return self._entries("")

    def items(self) -> list[Item]:
        """Read a file that holds bare lists, such as a mesh's points."""
        self._blank_out_comments()
        if self.class_name.endswith(("CompactList", "CompactIOList", "labelListList")):
            self._bare_kind = "label"
        elif self.class_name == "faceList":
            self._bare_kind = "label" if self.is_binary else "face"
        elif (kind := re.sub("(Field|List)$", "", self.class_name)) in COMPONENTS:
            self._bare_kind = kind
        self._path = [self.header.get("object", "list")]
        return self._items("")

    def has_entries(self) -> bool:
        """Whether the file holds keywords and values, and not bare lists."""
        return not ((token := self._peek()).isdecimal() or token == "(")

    def _blank_out_comments(self) -> None:
        """Clear the comments of an ascii file, so that a search finds the end of a list."""

        def blanked(match: re.Match[bytes]) -> bytes:
            return match[0].translate(_TO_SPACES) if match[0].startswith(b"/") else match[0]

        if not self.is_binary:
            self._content = _COMMENT_OR_QUOTED.sub(blanked, self._content)

    def _next(self) -> str:
        """Read one token. At the end of the file it is empty."""
        match = _TOKEN.match(self._content, self._position)
        assert match  # The pattern matches any character, and the end.
        self._position = match.end()
        return match[1].decode(errors="replace")

    def _peek(self) -> str:
        position, token = self._position, self._next()
        self._position = position
        return token

    def _unexpected(self, token: str) -> FoamError:
        inside = f" inside {'/'.join(filter(None, self._path))}" if any(self._path) else ""
        if not token:
            return FoamError(f"it ends{inside or ' too soon'}")
        line = self._content.count(b"\n", 0, self._position) + 1
        place = f"byte {self._position}" if self.is_binary else f"line {line}"
        return FoamError(f"{place} has an unexpected {token[:30]!a}{inside}")

    def _entries(self, closing: str) -> Dictionary:
        entries: Dictionary = {}
        while (key := self._next()) != closing:
            if key in ("", ")", "]", "}", *_CLOSING):
                raise self._unexpected(key)
            if key.startswith("#"):  # A directive has one argument, and no semicolon.
                entries[key] = [self._next()]
                if self._peek() == "(":
                    self._nested(self._next(), "")
            elif key != ";":
                if self._content.startswith(b"(", self._position):  # A key such as div(phi,U).
                    start = self._position
                    self._nested(self._next(), "")
                    key += self._content[start : self._position].decode(errors="replace")
                entries[key] = self._value(key)
        return entries

    def _value(self, key: str) -> list[Item]:
        if self._peek() == "{":
            return [self._nested(self._next(), key)]
        self._path.append(key)
        items = self._items(";")
        self._path.pop()
        return items

    def _nested(self, opening: str, name: str) -> Item:
        if len(self._path) > _MAX_DEPTH:
            raise FoamError(f"its brackets are nested more than {_MAX_DEPTH} deep")
        self._path.append(name)
        item = self._entries("}") if opening == "{" else self._items(_CLOSING[opening])
        self._path.pop()
        return item

    def _items(self, closing: str) -> list[Item]:
        items: list[Item] = []
        while (token := self._next()) != closing:
            previous = items[-1] if items and isinstance(items[-1], str) else ""
            kind = previous[5:-1] if previous.startswith("List<") else self._bare_kind
            if previous == "nonuniform" and self._path[-1] in ("internalField", "value"):
                kind = self.field_kind
            if token in ("", ")", "]", "}"):
                raise self._unexpected(token)
            if token in _CLOSING:
                items.append(self._nested(token, previous if token == "{" else ""))
            elif kind in (*COMPONENTS, "face") and self._is_length(token):
                items.append(self._list(str(kind), int(token)))
            else:
                items.append(token)
        return items

    def _is_length(self, token: str) -> bool:
        """Whether the token starts a list of numbers, and not a binary list of such lists."""
        is_outer = self.is_binary and len(self._path) == 1
        if is_outer and self.class_name in ("faceList", "labelListList"):
            return False
        return token.isdecimal() and len(token) < 19

    def _list(self, kind: str, length: int) -> NumberList:
        content, opening = self._content, self._peek()
        if opening == "{" and length > MAX_BYTES // 8:
            raise FoamError(f"a list has {length} items, more than the limit of {MAX_BYTES // 8}")
        if opening not in ("(", "{"):
            if length:
                raise self._unexpected(self._next())
            return NumberList(kind, 0, memoryview(b""))
        self._next()
        start, dtype = self._position, None
        if opening == "{":
            end = content.find(b"}", start)
        elif self.is_binary:
            width, dtype = len(COMPONENTS.get(kind, ())) or 1, self._dtype(kind)
            name = "/".join(filter(None, self._path))
            self.arrays.append(StoredArray(name, start, dtype, length * width, width))
            end = self.arrays[-1].end
        elif length and (kind == "face" or COMPONENTS[kind]):
            end = rows.end() - 1 if (rows := _END_OF_ROWS.search(content, start)) else -1
        else:
            end = content.find(b")", start)
        if not 0 <= end < len(content):
            raise self._unexpected("")
        self._position = end + 1
        if chr(content[end]) != _CLOSING[opening]:
            raise self._unexpected(chr(content[end]))
        return NumberList(kind, length, memoryview(content)[start:end], dtype, opening == "{")

    def _dtype(self, kind: str) -> np.dtype[Any]:
        """Return the type of a binary number, from a header such as "LSB;label=32;scalar=64"."""
        arch = self.header.get("arch", "")
        if kind == "bool":
            return np.dtype("u1")
        word, code, default = ("label", "i", "32") if kind == "label" else ("scalar", "f", "64")
        bits = stated[1] if (stated := re.search(word + r"=(\d+)", arch)) else default
        if bits not in ("32", "64"):
            raise FoamError(f"its {word}s have {bits} bits, not 32 or 64")
        return np.dtype(f"{'>' if 'MSB' in arch else '<'}{code}{int(bits) // 8}")
