"""The content of an output file, parsed once for all the outputs that it holds."""

import errno
from collections.abc import Callable, Hashable
from difflib import get_close_matches
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, TypeVar

from adapters.errors import ReadFailure, suggestion
from adapters.parsing.tables import TableError
from adapters.parsing.tables.binary import is_workbook, sheet_lines
from adapters.parsing.text import decode_lines, read_content

T = TypeVar("T")
_REMEMBERED_BYTES = 8_000_000
_NAMES_SHOWN = 20


class Source:
    def __init__(self, file: str, content: bytes) -> None:
        self.file = file
        self.content = content
        self._parsed: dict[Hashable, Any] = {}

    @cached_property
    def lines(self) -> list[str]:
        if not is_workbook(self.content):
            return decode_lines(self.content)
        try:
            return sheet_lines(self.content, self.file)
        except TableError as error:
            raise ReadFailure(str(error)) from None

    def once(self, key: Hashable, parse: Callable[[], T]) -> T:
        if key not in self._parsed:
            self._parsed[key] = parse()
        return self._parsed[key]


# Keyed by the content itself, so that a file written again can never give its old values.
_remembered = lru_cache(maxsize=4)(Source)


def source_in(folder: Path, file: str) -> Source:
    try:
        content = read_content(folder / file)
    except OSError as error:
        raise unreadable(folder, file, error) from None
    return (_remembered if len(content) <= _REMEMBERED_BYTES else Source)(file, content)


def unreadable(folder: Path, file: str, error: OSError) -> ReadFailure:
    if isinstance(error, FileNotFoundError):
        beside = (folder / file).parent
        present = (beside if beside.is_dir() else folder).glob("*")
        names = sorted(path.relative_to(folder).as_posix() for path in present)
        return ReadFailure(f"the run wrote no {file}. {_other_files(file, names)}")
    remedy = " Have the simulator write less to it." if error.errno == errno.EFBIG else ""
    return ReadFailure(f"{file} cannot be read: {error.strerror}.{remedy}")


def _other_files(file: str, names: list[str]) -> str:
    if get_close_matches(file.lower(), [name.lower() for name in names]):
        return suggestion(file, names)
    return f"Its folder holds: {', '.join(names[:_NAMES_SHOWN]) or 'nothing'}."
