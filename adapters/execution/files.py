"""The simulator's files: their digests, and their copies or links in a run's folder."""

import hashlib
import os
import shutil
import stat
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePath

from adapters.errors import SetupError, SimulatorChanged, closest_match
from adapters.execution.process import STDERR, STDOUT

LINKED_FROM_BYTES = 4 * 2**20
# The first bytes of ELF, Mach-O and universal Mach-O programs.
_EXECUTABLE_MAGIC = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_IGNORED_NAMES = frozenset({"__pycache__", ".git", ".DS_Store"})


def digest(content: bytes) -> str:
    """Return the SHA-256 digest of some bytes, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def digest_file(path: Path) -> str:
    """Return the SHA-256 digest of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def relative_name(path: str | PurePath) -> str | None:
    """Normalize a relative path. Return None unless it names something inside its folder."""
    plain = PurePath(os.path.normpath(path))
    inside = plain.parts and not plain.is_absolute() and plain.parts[0] != ".."
    return plain.as_posix() if inside else None


def existing_path(key: str, folder: Path, given: str | Path) -> Path:
    """Return `folder / given`, or raise SetupError for the study's `key` if it does not exist."""
    path = folder / given
    if path.exists():
        return path
    remedy = "Paths are relative to the study file."
    if path.parent.is_dir():
        siblings = sorted(entry.name for entry in path.parent.iterdir())
        if match := closest_match(path.name, siblings):
            remedy = f'Did you mean "{match}"?'
    if "\\" in str(given):
        remedy = "Write a path with / in place of each backslash."
    raise SetupError(f'{key} names "{given}", but {path} does not exist. {remedy}')


def changed_file_error(name: str) -> SimulatorChanged:
    """Return the error for a file of the simulator that changed during the campaign."""
    return SimulatorChanged(
        f"{name} has changed since the campaign began, and runs of two simulators must not be "
        "mixed. Run the study again."
    )


@dataclass(frozen=True)
class FileSnapshot:
    """The digest and metadata that a file had when the campaign began."""

    path: Path
    digest: str
    stamp: tuple[int, int]
    """The size in bytes and the modification time in nanoseconds."""
    mode: int

    @classmethod
    def at(cls, key: str, path: Path) -> "FileSnapshot":
        """Take a snapshot of `path`, or raise SetupError for the study's `key`."""
        try:
            return cls(path, digest_file(path), _stamp(path), stat.S_IMODE(path.stat().st_mode))
        except OSError as error:
            raise SetupError(f"{key}: {path} cannot be read: {error.strerror}.") from None

    def is_unchanged(self) -> bool:
        """Whether the file has the same content. It is hashed only if its stamp has changed."""
        try:
            stamp = _stamp(self.path)
            return stamp == self.stamp or _digest_as_of(self.path, stamp) == self.digest
        except OSError:
            return False


class SuppliedFiles:
    """The files and folders that `simulator.files` lists, which every run's folder receives.

    They are copied, unless `link_large` is called. A path inside the study's folder keeps its
    relative path. Any other arrives under its last component.
    """

    def __init__(self, folder: Path, listed: Sequence[str | Path] = ()) -> None:
        self.snapshots: dict[str, FileSnapshot] = {}
        self.folders: list[str] = []
        self.listed: list[str] = []
        self._linked: dict[str, Path] = {}
        for given in listed:
            path = Path(os.path.normpath(existing_path("simulator.files", folder, given)))
            if folder.resolve().is_relative_to(path.resolve()):
                raise SetupError(
                    f'simulator.files cannot hold the study\'s own folder, got "{given}". '
                    "List the files and subfolders that the simulator needs."
                )
            name = relative_name(given) or path.name
            if name in (STDOUT, STDERR):
                raise SetupError(
                    f'simulator.files cannot hold "{name}": that name takes what a run prints. '
                    "Rename the file."
                )
            self.listed.append(name)
            for inner_name, inner_path in _walk(name, path):
                self._add(inner_name, inner_path)
        self._all_folders = sorted({*self.folders, *parent_folders(self.listed)})

    def _add(self, name: str, path: Path) -> None:
        if path.is_dir():
            self.folders.append(name)
        elif name not in self.snapshots:
            self.snapshots[name] = FileSnapshot.at("simulator.files", path)
        elif self.snapshots[name].path != path:
            raise SetupError(
                f"simulator.files holds {self.snapshots[name].path} and {path}, which would both "
                f'be "{name}" in a run\'s folder. Rename one.'
            )

    def exclude(self, name: str) -> None:
        """Stop supplying a file that came with a listed folder."""
        self.snapshots.pop(name, None)
        self._linked.pop(name, None)

    def link_large(self, programs: Collection[str] = (), copied: Collection[str] = ()) -> None:
        """Choose to link large files and compiled `programs`, except those under `copied`.

        A run can write through a link, so call `check_links_unchanged` after each run.
        """
        for name, snapshot in self.snapshots.items():
            if any(PurePath(name).is_relative_to(exception) for exception in copied):
                continue
            if _is_large(snapshot) or (name in programs and _is_compiled(snapshot.path)):
                self._linked[name] = snapshot.path.resolve()

    def check_links_unchanged(self) -> None:
        """Raise SimulatorChanged if the original of a linked file has changed."""
        for name in self._linked:
            if not (snapshot := self.snapshots[name]).is_unchanged():
                raise SimulatorChanged(
                    f"{name} has changed during the run. It is linked and not copied, so the "
                    f"original {snapshot.path} has changed too. If the simulator writes to it, "
                    f'restore it and add copy = ["{name}"] to [simulator].'
                )

    def digests(self) -> dict[str, str]:
        return {name: snapshot.digest for name, snapshot in self.snapshots.items()}

    def copy_to(self, workdir: Path) -> None:
        """Copy or link every file into `workdir`. Raise SimulatorChanged if one has changed."""
        for name in self._all_folders:
            (workdir / name).mkdir(parents=True, exist_ok=True)
        for name, snapshot in self.snapshots.items():
            if not snapshot.is_unchanged():
                raise changed_file_error(name)
            target = workdir / name
            if not (name in self._linked and _link(self._linked[name], target, snapshot)):
                shutil.copyfile(snapshot.path, target)
                target.chmod(snapshot.mode | stat.S_IWUSR)


def parent_folders(names: Iterable[str]) -> list[str]:
    """Return the subfolders that these relative paths need, outermost first."""
    return sorted({parent.as_posix() for name in names for parent in PurePath(name).parents[:-1]})


def _link(source: Path, target: Path, snapshot: FileSnapshot) -> bool:
    """Try to link `target` to `source`, and return whether that worked.

    A hard link is preferred, because a program started through a symbolic link looks for its files
    beside the original. Only a large file falls back to a symbolic link.
    """
    try:
        os.link(source, target)
    except OSError:
        if not _is_large(snapshot):
            return False
        try:
            target.symlink_to(source)
        except OSError:
            return False
    return True


def _is_large(snapshot: FileSnapshot) -> bool:
    return snapshot.stamp[0] >= LINKED_FROM_BYTES


def _is_compiled(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _EXECUTABLE_MAGIC


@lru_cache(maxsize=4096)
def _digest_as_of(path: Path, stamp: tuple[int, int]) -> str:
    """Hash a file once per stamp, so that one that was only touched is not hashed for each run."""
    return digest_file(path)


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _walk(name: str, path: Path, ancestors: tuple[Path, ...] = ()) -> Iterator[tuple[str, Path]]:
    """Yield the name in a run's folder and the path of `path` and of everything under it."""
    if path.resolve() in ancestors:
        raise SetupError(f'simulator.files: "{name}" links to a folder that holds it. Remove it.')
    yield name, path
    if path.is_dir():
        for entry in sorted(path.iterdir()):
            if entry.name not in _IGNORED_NAMES:
                yield from _walk(f"{name}/{entry.name}", entry, (*ancestors, path.resolve()))
