"""An archive of the files that readers use, so that correcting a reader needs no new runs.

`kept/` holds zip archives whose members are named `ROW/NAME.gz`. If two hold the same run, the
later one counts.
"""

import gzip
import io
import json
import os
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path, PurePosixPath

from adapters.base import Adapter, Point
from adapters.execution.process import STDOUT
from adapters.file_adapter import FileAdapter
from adapters.readers.file_sets import files_in
from orchestrator.errors import StudyError
from orchestrator.storage.arrays import REPAIR
from orchestrator.storage.atomic_write import replacing
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.inventory import note

ALWAYS_KEPT = 3
"""This many successful runs are archived whatever the cap, to build the substitute from."""
FINISHED = ".finished"
"""A marker file in the folder of a run that ran to its end but could not be read."""
LISTING = ".files"
"""An archived file that names, in JSON, all the files that the run left. It tells whether a
wildcard would have matched one that was not kept."""
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OSError)
"""What reading a damaged zip file may raise."""
_STREAM_FROM_BYTES = 2**24
_GZIP_WBITS = 31
_EMPTY = zlib.compress(b"", 1, _GZIP_WBITS)


def files_to_keep(adapter: Adapter, point: Point, folder: Path) -> dict[str, bytes]:
    """The files of a run that must be archived for it to be read again, each gzipped."""
    if not isinstance(adapter, FileAdapter):
        return {}
    readers = adapter.for_point(point).readers.values()
    read = (name for reader in readers for name in reader.files(folder))
    files = gzip_files(folder, dict.fromkeys([STDOUT, *read, *adapter.files_judged()]))
    listing = json.dumps(sorted(files_in(folder))).encode()
    return files | {LISTING: zlib.compress(listing, 1, _GZIP_WBITS)}


def gzip_files(folder: Path, names: Iterable[str]) -> dict[str, bytes]:
    """The named files, each gzipped. A file that does not exist is given as empty bytes."""
    files = {}
    for name in names:
        files[name] = b""
        with suppress(FileNotFoundError, IsADirectoryError), io.FileIO(f"{folder}/{name}") as file:
            if os.fstat(file.fileno()).st_size < _STREAM_FROM_BYTES:
                content = file.readall()
                files[name] = zlib.compress(content, 1, _GZIP_WBITS) if content else _EMPTY
                continue
            with gzip.GzipFile(
                fileobj=(packed := io.BytesIO()), mode="wb", compresslevel=1
            ) as stream:
                shutil.copyfileobj(file, stream)
            files[name] = packed.getvalue()
    return files


def archives_of(folder: ResultsFolder) -> list[Path]:
    return sorted(path for path in folder.kept.glob("*.zip") if path.stem.isdecimal())


def row_of(member: str) -> int:
    return int(member.partition("/")[0])


def sound_members(path: Path) -> tuple[list[str], bool]:
    """The members of those runs that an archive holds intact, and whether that is all of them."""
    broken = set()
    try:
        with zipfile.ZipFile(path) as archive:
            for member in (members := archive.namelist()):
                row = row_of(member)
                try:
                    read_through(archive, member)
                except ZIP_ERRORS:
                    broken.add(row)
    except PermissionError:
        raise
    except ZIP_ERRORS:
        return [], False
    return [member for member in members if row_of(member) not in broken], not broken


def read_through(archive: zipfile.ZipFile, member: str) -> None:
    """Read a member to its end, at which zipfile tests its checksum."""
    with archive.open(member) as file:
        while file.read(_STREAM_FROM_BYTES):
            pass


def salvage(folder: ResultsFolder, path: Path) -> None:
    """Set a damaged archive aside, and put one with its intact runs in its place."""
    members, aside = sound_members(path)[0], path.with_suffix(".damaged")
    with replacing(path, folder.scratch) as file, zipfile.ZipFile(file, "w") as new:
        with suppress(FileNotFoundError):
            shutil.copyfile(path, aside)
        if members:
            with zipfile.ZipFile(path) as old:
                for member in members:
                    new.writestr(zipfile.ZipInfo(member), old.read(member))
    note(folder, {path: {"rows": sorted(set(map(row_of, members)))}})


class OutputArchive:
    """The `kept/` folder. `cap` limits its total size in bytes when runs are added."""

    def __init__(self, folder: ResultsFolder, cap: float = 0) -> None:
        self._folder = folder
        self._archives = archives_of(folder)
        self._open: zipfile.ZipFile | None = None
        self._bytes_left = cap - sum(archive.stat().st_size for archive in self._archives)

    @cached_property
    def rows(self) -> dict[int, tuple[Path, list[str]]]:
        """For each archived run, the path of its zip file and the names of its members."""
        rows: dict[int, tuple[Path, list[str]]] = {}
        for path in self._archives:
            found: dict[int, list[str]] = {}
            with suppress(*ZIP_ERRORS), zipfile.ZipFile(path) as archive:
                for member in archive.namelist():
                    found.setdefault(row_of(member), []).append(member)
            rows |= {row: (path, members) for row, members in found.items()}
        return rows

    def wants(self, size: float) -> bool:
        """Whether a run whose files take `size` bytes would be archived."""
        return size <= self._bytes_left or len(self.rows) < ALWAYS_KEPT

    def add(self, runs: Sequence[tuple[int, dict[str, bytes]]]) -> None:
        """Write a new zip file of those runs that fit. Each is a row and its gzipped files."""
        number = int(self._archives[-1].stem) + 1 if self._archives else 0
        path = self._folder.kept / f"{number:06}.zip"
        members: dict[str, bytes] = {}
        for row, files in runs:
            size = sum(map(len, files.values()))
            if files and self.wants(size):
                self._bytes_left -= size
                own = {f"{row}/{name}.gz": content for name, content in files.items()}
                self.rows[row] = path, list(own)
                members |= own
        if members:
            with (
                replacing(path, self._folder.scratch) as file,
                zipfile.ZipFile(file, "w") as archive,
            ):
                for member, content in members.items():
                    archive.writestr(zipfile.ZipInfo(member), content)
            self._archives.append(path)
            note(self._folder, {path: {"rows": sorted(set(map(row_of, members)))}})

    def extract(self, row: int, target: Path) -> set[str]:
        """Unpack a run's files. Returns every name that was looked for, whether found or not."""
        path, members = self.rows[row]
        try:
            return self._extract(path, members, target)
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, FileNotFoundError):
            raise StudyError(
                f"{shown(path)} is damaged, and run {row} cannot be read from it. {REPAIR}"
            ) from None

    def _extract(self, path: Path, members: list[str], target: Path) -> set[str]:
        if self._open is None or self._open.filename != str(path):
            self.close()
            self._open = zipfile.ZipFile(path)
        names = set()
        for member in members:
            name = member.partition("/")[2].removesuffix(".gz")
            relative = PurePosixPath(name)
            if relative.is_absolute() or ".." in relative.parts:
                continue
            names.add(name)
            if self._open.getinfo(member).file_size:
                (target / name).parent.mkdir(parents=True, exist_ok=True)
                with self._open.open(member) as packed, (target / name).open("wb") as file:
                    shutil.copyfileobj(gzip.GzipFile(fileobj=packed), file)
        return names

    def close(self) -> None:
        if self._open is not None:
            self._open.close()
            self._open = None
