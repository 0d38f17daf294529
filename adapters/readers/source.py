"""Loading an output file, so that it is parsed only once for all the outputs that it holds."""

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
_CACHED_BYTES = 8_000_000
_NAMES_SHOWN = 20


class Source:
    """The content of an output file, with a cache of what readers have parsed from it."""

    def __init__(self, file: str, content: bytes) -> None:
        self.file = file
        self.content = content
        self._parsed: dict[Hashable, Any] = {}

    @cached_property
    def lines(self) -> list[str]:
        """The file's lines of text. A workbook's rows become lines with tabs between cells."""
        if not is_workbook(self.content):
            return decode_lines(self.content)
        try:
            return sheet_lines(self.content, self.file)
        except TableError as error:
            raise ReadFailure(str(error)) from None

    def cached(self, key: Hashable, parse: Callable[[], T]) -> T:
        """Return the result of `parse`, which is called only the first time for each key."""
        if key not in self._parsed:
            self._parsed[key] = parse()
        return self._parsed[key]


# The cache's key includes the content, so that a rewritten file can never give its old values.
_cached_source = lru_cache(maxsize=4)(Source)


def load_source(folder: Path, file: str) -> Source:
    """Load a file from a run's folder, or raise ReadFailure."""
    try:
        content = read_content(folder / file)
    except OSError as error:
        raise unreadable_file_error(folder, file, error) from None
    return (_cached_source if len(content) <= _CACHED_BYTES else Source)(file, content)


def unreadable_file_error(folder: Path, file: str, error: OSError) -> ReadFailure:
    """Return the failure for a file that cannot be opened. For a missing one, suggest others."""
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
