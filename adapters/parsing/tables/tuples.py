"""Tuples of numbers in a row, such as `(0.1 0.2 0)`, and the names of their components."""

import re
from collections.abc import Iterator

from adapters.parsing.tables.conventions import BRACKETED, is_value

_PIECE = re.compile(r"[^\s(),]+")
_DECIMAL_COMMA = re.compile(r"(?<![^\s(,])[-+]?[0-9]++,[0-9]++(?![.eE])")
_COMPONENTS = {
    2: "x y",
    3: "x y z",
    6: "xx xy xz yy yz zz",
    9: "xx xy xz yx yy yz zx zy zz",
}


def tuples_in(line: str) -> Iterator[re.Match[str]]:
    """Yield each pair of round brackets that holds two or more values and nothing else."""
    for match in BRACKETED.finditer(line) if "(" in line else ():
        pieces = _PIECE.findall(match[0])
        is_tuple = match[0][0] == "(" and len(pieces) > 1 and all(map(is_value, pieces))
        if is_tuple and not _DECIMAL_COMMA.search(match[0]):
            yield match


def without_brackets(line: str, separator: str) -> str:
    """Rewrite a row so that each component of a tuple is a field of its own."""
    parts, position = [], 0
    for match in tuples_in(line):
        start, end = match.span()
        is_quoted = line[start - 1 : start] == line[end : end + 1] == '"'
        parts += [line[position : start - is_quoted], separator.join(_PIECE.findall(match[0]))]
        position = end + is_quoted
    return " ".join([*parts, line[position:]]) if parts else line


def component_names(text: str) -> tuple[str, ...]:
    """Name a tuple's components: x, y, z for a vector, xx and so on for a tensor, or by count."""
    count = len(_PIECE.findall(text))
    if count in _COMPONENTS and text.count("(") == 1:
        return tuple(_COMPONENTS[count].split())
    return tuple(str(n + 1) for n in range(count))
