"""The files that readers touched, kept so that a corrected reader costs no new runs.

`kept/` holds zip archives whose members are `ROW/NAME.gz`. A later one overrides an earlier.
"""

import gzip
import io
import os
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path, PurePosixPath

from orchestrator.storage.atomic_write import replacing
from orchestrator.storage.folder import ResultsFolder

ALWAYS_KEPT = 3
"""So many good runs keep their files whatever the cap: the drop-in is built from them."""
FINISHED = ".finished"
"""Marks the folder of a failed run that reached its end, and so can be read again."""
_AT_ONCE = 2**24
_GZIP = 31
_EMPTY = zlib.compress(b"", 1, _GZIP)


def gather(folder: Path, names: Iterable[str]) -> dict[str, bytes]:
    """The files gzipped, with nothing for those that the run did not leave."""
    files = {}
    for name in names:
        files[name] = b""
        with suppress(FileNotFoundError, IsADirectoryError), io.FileIO(f"{folder}/{name}") as file:
            if os.fstat(file.fileno()).st_size < _AT_ONCE:
                content = file.readall()
                files[name] = zlib.compress(content, 1, _GZIP) if content else _EMPTY
                continue
            with gzip.GzipFile(
                fileobj=(packed := io.BytesIO()), mode="wb", compresslevel=1
            ) as stream:
                shutil.copyfileobj(file, stream)
            files[name] = packed.getvalue()
    return files


class OutputArchive:
    def __init__(self, folder: ResultsFolder, cap: float = 0) -> None:
        self._folder = folder
        self._archives = sorted(folder.kept.glob("*.zip"))
        self._open: zipfile.ZipFile | None = None
        self._room = cap - sum(archive.stat().st_size for archive in self._archives)

    @cached_property
    def rows(self) -> dict[int, tuple[Path, list[str]]]:
        """For each run that has files, its archive and its members there."""
        rows: dict[int, tuple[Path, list[str]]] = {}
        for path in self._archives:
            found: dict[int, list[str]] = {}
            with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
                for member in archive.namelist():
                    found.setdefault(int(member.partition("/")[0]), []).append(member)
            rows |= {row: (path, members) for row, members in found.items()}
        return rows

    def wants(self, size: float) -> bool:
        return size <= self._room or len(self.rows) < ALWAYS_KEPT

    def add(self, runs: Sequence[tuple[int, dict[str, bytes]]]) -> None:
        number = int(self._archives[-1].stem) + 1 if self._archives else 0
        path = self._folder.kept / f"{number:06}.zip"
        members: dict[str, bytes] = {}
        for row, files in runs:
            size = sum(map(len, files.values()))
            if files and self.wants(size):
                self._room -= size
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

    def extract(self, row: int, target: Path) -> set[str]:
        """Unpack a run's files. Returns every name that was looked for, found or not."""
        path, members = self.rows[row]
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
