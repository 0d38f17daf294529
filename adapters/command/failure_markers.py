"""Searching a run's files for text that means failure (`fail_on`) or success (`require`)."""

import io
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import ReadFailure, SetupError
from adapters.execution.files import relative_name
from adapters.execution.process import STDERR, STDOUT, quote_last_lines
from adapters.parsing.text import encoding_of

CHUNK_CHARACTERS = 2**20
_CONTEXT_CHARACTERS = 120
_SAMPLE_BYTES = 200


@dataclass(frozen=True)
class FailureMarker:
    """A piece of text, and the files in which to search for it."""

    text: str
    files: tuple[str, ...] = (STDOUT, STDERR)


class FailureMarkers:
    """The markers that a study lists in `simulator.fail_on` and `simulator.require`."""

    def __init__(self, fail_on: object, require: object) -> None:
        self._forbidden = _parse_markers("simulator.fail_on", fail_on)
        self._required = _parse_markers("simulator.require", require)
        self._texts: dict[str, set[str]] = {}
        for marker in (*self._forbidden, *self._required):
            for file in marker.files:
                self._texts.setdefault(file, set()).add(marker.text)

    def named_files(self) -> dict[str, str]:
        """Map each searched file, other than stdout and stderr, to the study key that names it."""
        return {
            file: key
            for key, markers in (
                ("simulator.fail_on", self._forbidden),
                ("simulator.require", self._required),
            )
            for marker in markers
            for file in marker.files
            if file not in (STDOUT, STDERR)
        }

    def judge(self, folder: Path) -> None:
        """Raise ReadFailure if a forbidden text appears or a required one is missing."""
        found = {file: dict(_search(folder / file, texts)) for file, texts in self._texts.items()}
        for marker in self._forbidden:
            for file in marker.files:
                if marker.text in found[file]:
                    number, line = found[file][marker.text]
                    raise ReadFailure(
                        f'{file}, line {number}, has "{marker.text}", which simulator.fail_on '
                        f'lists: "{line}".'
                    )
        for marker in self._required:
            if not any(marker.text in found[file] for file in marker.files):
                cause = f"it is not in {' or '.join(marker.files)}"
                if not (folder / marker.files[0]).is_file():
                    cause = f"the run wrote no {marker.files[0]}"
                raise ReadFailure(
                    f'simulator.require asks for "{marker.text}", but {cause}.'
                    + quote_last_lines(folder)
                )


def _parse_markers(key: str, given: object) -> list[FailureMarker]:
    return [
        _parse_marker(key, item) for item in (given if isinstance(given, list | tuple) else [given])
    ]


def _parse_marker(key: str, item: object) -> FailureMarker:
    """Parse one entry of `fail_on` or `require`: a text, or a table of `file` and `text`."""
    text, file = item, None
    if isinstance(item, Mapping) and item.keys() == {"file", "text"}:
        text, file = item["text"], item["file"]
    if not isinstance(text, str) or not text.strip() or "\n" in text or "\r" in text:
        raise SetupError(
            f"{key} must list pieces of text, each within one line, got {item!r}. Write it like "
            '["NOT CONVERGED", { file = "solver.log", text = "ERROR" }].'
        )
    if file is None:
        return FailureMarker(text)
    if not isinstance(file, str | Path) or (name := relative_name(file)) is None:
        raise SetupError(
            f"{key} must name a file in the run's own folder, got {file!r}. Give a relative path."
        )
    return FailureMarker(text, (name,))


def _search(path: Path, texts: Collection[str]) -> Iterator[tuple[str, tuple[int, str]]]:
    """Yield each text that the file contains, with the number and content of its first line.

    The file is read in overlapping chunks, so that a huge log takes constant memory.
    """
    not_found = {text: _spellings(text) for text in texts}
    overlap = max(map(len, texts)) + _CONTEXT_CHARACTERS
    with suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError), path.open("rb") as raw:
        encoding = encoding_of(raw.peek(_SAMPLE_BYTES))
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        with io.TextIOWrapper(raw, encoding, errors) as file:
            window, lines_passed = "", 0
            while not_found and (chunk := file.read(CHUNK_CHARACTERS)):
                lines_passed += window[:-overlap].count("\n")
                window = window[-overlap:] + chunk
                for text, spellings in list(not_found.items()):
                    if (at := max(map(window.find, spellings))) >= 0:
                        del not_found[text]
                        number = lines_passed + window.count("\n", 0, at) + 1
                        yield text, (number, _line_at(window, at, len(text)))


def _spellings(text: str) -> set[str]:
    """Return the text, and how it reads as UTF-8 if the program wrote it in Windows-1252."""
    try:
        return {text, text.encode("cp1252").decode(errors="surrogateescape")}
    except UnicodeEncodeError:
        return {text}


def _line_at(window: str, at: int, length: int) -> str:
    """Return the line around a match, shortened and safe to print."""
    left = window[max(0, at - _CONTEXT_CHARACTERS) : at].rpartition("\n")[2]
    right = window[at : at + length + _CONTEXT_CHARACTERS].partition("\n")[0]
    return (left + right).strip().encode(errors="replace").decode()
