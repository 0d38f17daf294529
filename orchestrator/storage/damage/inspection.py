"""Checking every file of a results folder, without writing to it.

A file is read only if its size or time of change is not the one at which it was last found sound.
Whatever is written later carries its own checksum, or has one in the inventory.
"""

import gzip
import json
import zipfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from adapters.execution.files import digest_file
from orchestrator.errors import StudyError
from orchestrator.storage.arrays import METADATA, chunks_of, read_array, read_committed
from orchestrator.storage.attributes import decoded
from orchestrator.storage.damage import first_format
from orchestrator.storage.damage.findings import Damage, Part
from orchestrator.storage.fits import History
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.inventory import Entry, name_in, read_inventory
from orchestrator.storage.journal import Journal
from orchestrator.storage.output_archive import archives_of, read_through, row_of, sound_members
from orchestrator.storage.record import Record

LOST_FILES = "kept"
"""The inventory's entry for the runs whose kept files were lost, once that has been told."""
_FIRST_COLUMNS = ("status", "message", "run_id")


def find_damage(folder: ResultsFolder) -> list[Damage]:
    """The damaged files of a folder in which a campaign may be running."""
    if not folder.is_live():
        found = Inspection(folder).run()
        if not found or not folder.is_live():
            return found
    # The campaign checks what it writes when it ends. A file that it is just replacing may seem
    # lost for an instant, so only what is found twice counts.
    found = Inspection(folder, reads=False).run()
    again = Inspection(folder, reads=False).run() if found else []
    return [damage for damage in found if damage in again and damage.part != "built"]


class Inspection:
    """A check of one folder. `run` may be called again after a repair, and reads only what changed.

    With `thorough`, files are read although they seem unchanged. Without `reads`, only missing and
    empty files are found.
    """

    def __init__(self, folder: ResultsFolder, thorough: bool = False, reads: bool = True) -> None:
        self._folder, self._thorough, self._reads = folder, thorough, reads
        self.entries: dict[str, Entry] = {}
        """The inventory as it should now be. A damaged file keeps its entry."""
        self._listed: dict[str, Entry] = {}
        self._read: dict[str, Entry] = {}
        self._found: list[Damage] = []
        self._columns: dict[str, list[Any]] = {}

    def run(self) -> list[Damage]:
        self._listed = read_inventory(self._folder)
        self.entries = {name: own for name, own in self._listed.items() if name == LOST_FILES}
        self._found, self._columns = [], {}
        if self._check_store():
            self._check_kept()
            self._check_originals()
            self._check_journal()
            self._check_built()
        return self._found

    def _is_sound(self, path: Path, read: Callable[[], object]) -> bool:
        """Whether a file is there and intact. `read` raises or returns False if it is not."""
        name = name_in(self._folder, path)
        entry = self._listed.get(name, Entry()).copy()
        trusted = None if self._thorough else entry.get("stat")
        entry.pop("stat", None)
        if name in self._listed:
            self.entries[name] = entry
        try:
            found = path.stat()
            stat = [found.st_size, found.st_ctime_ns]
            if not self._reads:
                return found.st_size > 0
            if stat not in (trusted, self._read.get(name, {}).get("stat")) and read() is False:
                return False
        except (MemoryError, PermissionError, StudyError):
            raise
        except Exception:  # Parsers and codecs raise errors of many kinds.
            return False
        entry["stat"] = stat
        self.entries[name] = self._read[name] = entry
        return True

    def _add(self, path: Path, part: Part, rows: Sequence[int] = (), name: str = "") -> None:
        self._found.append(Damage(path, part, tuple(rows), name, not path.exists()))

    def _listed_in(self, home: Path) -> set[Path]:
        start = f"{home.name}/"
        names = (name.removeprefix(start) for name in self._listed if name.startswith(start))
        return {home / name for name in names if "/" not in name and name != ".."}

    def _rows(self, *states: str) -> list[int]:
        return [row for row, own in enumerate(self._columns.get("status", ())) if own in states]

    def _check_store(self) -> bool:
        """Returns whether there is a store that tells what else the folder should hold."""
        store = self._folder.store
        is_empty = not store.is_dir() or not any(store.iterdir())
        if is_empty and not (self._folder.spare / METADATA).exists():
            return False
        if not self._is_sound(store / METADATA, partial(_read_json, store / METADATA)):
            self._add(store / METADATA, "metadata")
            return False
        if (group := read_committed(store)) is None:
            return False
        attributes, arrays = decoded(group.attrs), dict(group.arrays())
        outputs = attributes.get("outputs", {})
        for name in dict.fromkeys([*(n for n in _FIRST_COLUMNS if n in arrays), *arrays]):
            array: Any = arrays[name]
            if not self._is_sound(path := store / name / METADATA, partial(_read_json, path)):
                self._add(path, "metadata")
            part: Part = "column" if array.metadata.dimension_names[0] == "run" else "coordinate"
            before = len(self._found)
            self._check_chunks(array, "output" if name in outputs else part, attributes, arrays)
            if name in _FIRST_COLUMNS and len(self._found) == before:
                self._columns[name] = read_array(array, store).tolist()
        return True

    def _check_chunks(
        self, array: Any, part: Part, attributes: dict[str, Any], arrays: dict[str, Any]
    ) -> None:
        store, states = self._folder.store, self._columns.get("status", [])
        for key, region in chunks_of(array):
            if self._is_sound(path := store / key, partial(array.__getitem__, region)):
                continue
            block = range(region[0].start, region[0].stop)
            if part == "column":
                rows = list(block)
            else:
                within = block if part == "output" and states else range(len(states))
                rows = [row for row in within if states[row] == "ok"]
            if path.exists():
                is_lost = True
            elif part == "output" and not rows:
                is_lost = False
            elif attributes["version"] > 1:
                is_lost = True
            elif part == "column":
                is_lost = first_format.column_was_written(array.path, block, self._columns)
            elif part == "coordinate":
                is_lost = first_format.coordinate_was_written(array, path)
            else:  # A table with named rows may have none, and a mesh may be unknown.
                axes = attributes["outputs"][array.path]["coordinates"].values()
                may_be_empty = any(arrays[axis].dtype.kind in "OT" for axis in axes)
                is_lost = first_format.output_was_written(
                    array, key, rows, self._columns, store, may_be_empty
                )
            if is_lost:
                self._add(path, part, rows, array.path)

    def _check_kept(self) -> None:
        kept = self._folder.kept
        present = archives_of(self._folder)
        # Archives are numbered without gaps, and their folder is made for the first.
        count = min(int(present[-1].stem) + 1, 10**6) if present else int(kept.is_dir())
        numbered = (kept / f"{number:06}.zip" for number in range(count))
        held: set[int] = set()
        damaged: dict[Path, list[int] | None] = {}
        for path in sorted({*present, *numbered, *self._listed_in(kept)}):
            name = name_in(self._folder, path)
            rows = self._listed.get(name, {}).get("rows")
            is_sound = self._is_sound(path, partial(_is_sound_archive, path))
            if rows is None or not is_sound:
                intact = sorted(set(map(row_of, sound_members(path)[0]))) if self._reads else []
                held.update(intact)
                if not is_sound:
                    damaged[path] = rows
                elif self._reads:
                    self.entries[name]["rows"] = intact
            else:
                held.update(rows)
        for path, rows in damaged.items():
            lost = [row for row in (self._rows("ok") if rows is None else rows) if row not in held]
            if lost or rows is not None or path.exists():
                self._add(path, "kept", lost)

    def _check_originals(self) -> None:
        home = self._folder.originals
        named = (
            home / f"{row}.npz"
            for row, message in enumerate(self._columns.get("message", ()))
            if message.endswith(f"{home.name}/{row}.npz.")
        )
        # A folder that has an inventory lists them, and no longer those whose loss was told.
        for path in sorted(
            {*home.glob("*.npz"), *(self._listed_in(home) if self._listed else named)}
        ):
            if path.stem.isdecimal() and not self._is_sound(path, partial(_read_zip, path)):
                self._add(path, "originals", [int(path.stem)])

    def _check_journal(self) -> None:
        journal, pending = Journal(self._folder), set(self._rows("pending"))
        rows = {run_id: row for row, run_id in enumerate(self._columns.get("run_id", ()))}
        listed = {path.stem for path in self._listed_in(self._folder.journal)}
        for run_id in sorted(journal.run_ids() | listed):
            path = journal.path(run_id)
            touched = [rows[run_id]] if rows.get(run_id) in pending else []
            is_sound = self._is_sound(path, partial(_read_record, path))
            if not is_sound and (path.exists() or (touched and run_id in listed)):
                self._add(path, "journal", touched)
            # Records come and go during a campaign, so they are listed only when it ends.
            self.entries.pop(name_in(self._folder, path), None)

    def _check_built(self) -> None:
        folder = self._folder
        readers: dict[Path, Callable[[Path], object]] = {
            folder.fits: _read_json,
            folder.model: _read_zip,
            folder.templates: lambda path: bool(gzip.decompress(path.read_bytes())),
            folder.report: lambda path: path.read_bytes().rstrip().endswith(b"</html>"),
            folder.substitute: lambda path: any(path.read_bytes()[:4]),
        }
        for path in self._listed_in(folder.substitute.parent):
            if "sha256" in self._listed[name_in(folder, path)]:
                readers[path] = self._has_its_digest
        for path, read in readers.items():
            is_due = path.exists() or name_in(folder, path) in self._listed
            is_due = is_due or (path == folder.model and History.read(folder).saved is not None)
            if is_due and not self._is_sound(path, partial(read, path)):
                self._add(path, "built")

    def _has_its_digest(self, path: Path) -> bool:
        return digest_file(path) == self._listed[name_in(self._folder, path)]["sha256"]


def _read_json(path: Path) -> bool:
    return isinstance(json.loads(path.read_bytes()), dict)


def _read_record(path: Path) -> None:
    Record.decode(path.read_bytes())


def _read_zip(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            read_through(archive, member)


def _is_sound_archive(path: Path) -> bool:
    return sound_members(path)[1]
