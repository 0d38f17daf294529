"""Parsing a study file's TOML, with hints for the mistakes that editors and Windows cause."""

import re
import tomllib
from pathlib import Path
from typing import Any

from adapters.parsing.text import decode_lines
from orchestrator.errors import StudyError

MAX_BYTES = 10_000_000
_BACKSLASH = "Write a path with /, or put text that needs a backslash in 'single quotes'."
_QUOTED = re.compile(r"""'[^']*'|("(?:[^"\\]|\\.)*")|["#].*""")
_WINDOWS_PATH = re.compile(r'"(?:[A-Za-z]:|\.\.?)\\[bfnrt]|"[\w./-]+\\[bfnrt][\w\\-]*\.\w+"')


def parse_toml(file: Path) -> dict[str, Any]:
    """Read a TOML file in any common encoding. Raises StudyError if it cannot be used."""
    try:
        with file.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise StudyError(
            f"{file}: {error.strerror}. Check the path, or start a study with `simdouble init`."
        ) from None
    if len(raw) > MAX_BYTES:
        raise StudyError(f"{file}: a study file may have {MAX_BYTES:,} bytes. Check the path.")
    lines = decode_lines(raw)
    try:
        tables = tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        raise StudyError(f"{file} is not valid TOML: {error}.{_hint(error, lines)}") from None
    # TOML would take the \t of "data\table.csv" for a tab.
    for number, line in enumerate(lines, 1):
        for text in _QUOTED.findall(line) if "\\" in line else ():
            if _WINDOWS_PATH.match(text):
                raise StudyError(f"{file}, line {number}: {text:.80} has a backslash. {_BACKSLASH}")
    return tables


def _hint(error: Exception, lines: list[str]) -> str:
    """A remedy for the line at which `tomllib` failed, or an empty string."""
    place = re.search(r"at line (\d+)", str(error))
    line = lines[int(place[1]) - 1] if place else lines[-1]
    if "\\" in line:
        return f" {_BACKSLASH}"
    if "\N{NO-BREAK SPACE}" in line:
        return " That line has a no-break space. Type its spaces again."
    return ' Use straight quotes: "' if re.search("[\u201c\u201d\u2018\u2019]", line) else ""
