"""`.inventory`: the files that a results folder should hold, and which were found sound.

Each line is JSON: a path within the folder and its entry, or null for a file that was removed on
purpose. A later line overrides an earlier one. A file is listed only after it is written, so a
kill never makes one seem lost. Without the inventory, every file is simply read again.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypedDict, cast

from adapters.execution.files import digest_file
from orchestrator.storage.atomic_write import replacing
from orchestrator.storage.folder import ResultsFolder


class Entry(TypedDict, total=False):
    """What is known of one file."""

    stat: list[int]
    """Its size and time of change when it was last found sound."""
    rows: list[int]
    """The runs that it holds."""
    sha256: str


def read_inventory(folder: ResultsFolder) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    with suppress(FileNotFoundError, NotADirectoryError), folder.inventory.open("rb") as file:
        for line in file:
            with suppress(ValueError, TypeError):  # A line that was cut short.
                name, entry = json.loads(line)
                entries.pop(name, None)
                if isinstance(entry, dict):
                    entries[name] = cast(Entry, entry)
    return entries


def note(folder: ResultsFolder, entries: Mapping[Path, Entry | None]) -> None:
    """List files that were just written, or with None, files that are about to be removed."""
    if entries:
        with folder.inventory.open("ab") as file:
            file.write(_lines({name_in(folder, path): own for path, own in entries.items()}))


@contextmanager
def building(folder: ResultsFolder) -> Iterator[None]:
    """Leave the report and the substitute unlisted while they may be removed and built again.

    Then the substitute's files are listed with their digests, but not those that a user put there.
    """
    home, listed = folder.substitute.parent, read_inventory(folder)
    before = {path: path.lstat().st_ctime_ns for path in home.glob("*")}
    ours = {path for path in before if name_in(folder, path) in listed}
    note(folder, dict.fromkeys([folder.report, *ours]))
    yield
    for path in home.glob("*") if folder.substitute.exists() else ():
        if path.is_file() and before.get(path) != path.lstat().st_ctime_ns:
            note(folder, {path: {"sha256": digest_file(path)}})
        elif path in ours:
            note(folder, {path: listed[name_in(folder, path)]})


def write_inventory(folder: ResultsFolder, entries: Mapping[str, Entry]) -> None:
    with replacing(folder.inventory, folder.scratch) as file:
        file.write(_lines(entries))


def name_in(folder: ResultsFolder, path: Path) -> str:
    return str(path).removeprefix(f"{folder.path}/")


def _lines(entries: Mapping[str, Entry | None]) -> bytes:
    return "".join(f"{json.dumps(item)}\n" for item in entries.items()).encode()
