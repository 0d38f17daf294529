"""Text that fails a run, and text that a run must print."""

import io
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import ReadFailure, SetupError
from adapters.execution.files import name_within
from adapters.execution.process import STDERR, STDOUT, last_words
from adapters.parsing.text import encoding_of

CHUNK_CHARACTERS = 2**20
_CONTEXT_CHARACTERS = 120
_SAMPLE_BYTES = 200


@dataclass(frozen=True)
class FailureMarker:
    text: str
    files: tuple[str, ...] = (STDOUT, STDERR)


class FailureMarkers:
    """The study's `fail_on` and `require`."""

    def __init__(self, fail_on: object, require: object) -> None:
        self._bad = _parsed("simulator.fail_on", fail_on)
        self._needed = _parsed("simulator.require", require)
        self._texts: dict[str, set[str]] = {}
        for sign in (*self._bad, *self._needed):
            for file in sign.files:
                self._texts.setdefault(file, set()).add(sign.text)

    def named_files(self) -> dict[str, str]:
        """The files searched besides what a run prints, each with the key that names it."""
        return {
            file: key
            for key, signs in (
                ("simulator.fail_on", self._bad),
                ("simulator.require", self._needed),
            )
            for sign in signs
            for file in sign.files
            if file not in (STDOUT, STDERR)
        }

    def judge(self, folder: Path) -> None:
        found = {file: dict(_search(folder / file, texts)) for file, texts in self._texts.items()}
        for sign in self._bad:
            for file in sign.files:
                if sign.text in found[file]:
                    number, line = found[file][sign.text]
                    raise ReadFailure(
                        f'{file}, line {number}, has "{sign.text}", which simulator.fail_on '
                        f'lists: "{line}".'
                    )
        for sign in self._needed:
            if not any(sign.text in found[file] for file in sign.files):
                cause = f"it is not in {' or '.join(sign.files)}"
                if not (folder / sign.files[0]).is_file():
                    cause = f"the run wrote no {sign.files[0]}"
                raise ReadFailure(
                    f'simulator.require asks for "{sign.text}", but {cause}.{last_words(folder)}'
                )


def _parsed(key: str, given: object) -> list[FailureMarker]:
    return [_sign(key, item) for item in (given if isinstance(given, list | tuple) else [given])]


def _sign(key: str, item: object) -> FailureMarker:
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
    if not isinstance(file, str | Path) or (name := name_within(file)) is None:
        raise SetupError(
            f"{key} must name a file in the run's own folder, got {file!r}. Give a relative path."
        )
    return FailureMarker(text, (name,))


def _search(path: Path, texts: Collection[str]) -> Iterator[tuple[str, tuple[int, str]]]:
    """Each text that the file has, with the number and words of the first line that has it."""
    waiting = {text: _spellings(text) for text in texts}
    overlap = max(map(len, texts)) + _CONTEXT_CHARACTERS
    with suppress(FileNotFoundError, NotADirectoryError, IsADirectoryError), path.open("rb") as raw:
        encoding = encoding_of(raw.peek(_SAMPLE_BYTES))
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        with io.TextIOWrapper(raw, encoding, errors) as file:
            window, lines_passed = "", 0
            while waiting and (chunk := file.read(CHUNK_CHARACTERS)):
                lines_passed += window[:-overlap].count("\n")
                window = window[-overlap:] + chunk
                for text, spellings in list(waiting.items()):
                    if (at := max(map(window.find, spellings))) >= 0:
                        del waiting[text]
                        number = lines_passed + window.count("\n", 0, at) + 1
                        yield text, (number, _line_at(window, at, len(text)))


def _spellings(text: str) -> set[str]:
    """The text, and how it looks here if the code wrote its accents in the Western code page."""
    try:
        return {text, text.encode("cp1252").decode(errors="surrogateescape")}
    except UnicodeEncodeError:
        return {text}


def _line_at(window: str, at: int, length: int) -> str:
    left = window[max(0, at - _CONTEXT_CHARACTERS) : at].rpartition("\n")[2]
    right = window[at : at + length + _CONTEXT_CHARACTERS].partition("\n")[0]
    return (left + right).strip().encode(errors="replace").decode()
