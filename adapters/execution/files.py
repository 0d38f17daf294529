"""A simulator's files: their digests, and their copies or links in a run's folder."""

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
_COMPILED = (b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_LITTER = frozenset({"__pycache__", ".git", ".DS_Store"})


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def digest_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def name_within(path: str | PurePath) -> str | None:
    """A relative path in its plain form, or None if it leads out of its folder."""
    plain = PurePath(os.path.normpath(path))
    inside = plain.parts and not plain.is_absolute() and plain.parts[0] != ".."
    return plain.as_posix() if inside else None


def existing(key: str, folder: Path, given: str | Path) -> Path:
    """The path that the study's `key` gives, which must exist."""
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


def changed_since_start(name: str) -> SimulatorChanged:
    return SimulatorChanged(
        f"{name} has changed since the campaign began, and runs of two simulators must not be "
        "mixed. Run the study again."
    )


@dataclass(frozen=True)
class Original:
    """A file as it was when the campaign began."""

    path: Path
    digest: str
    stamp: tuple[int, int]
    """Size and time of change."""
    mode: int

    @classmethod
    def at(cls, key: str, path: Path) -> "Original":
        try:
            return cls(path, digest_file(path), _stamp(path), stat.S_IMODE(path.stat().st_mode))
        except OSError as error:
            raise SetupError(f"{key}: {path} cannot be read: {error.strerror}.") from None

    def is_unchanged(self) -> bool:
        try:
            stamp = _stamp(self.path)
            return stamp == self.stamp or _digest_as_of(self.path, stamp) == self.digest
        except OSError:
            return False


class SuppliedFiles:
    """The study's `files`. Each run gets copies, unless `link_large` is called.

    A path inside the study's folder keeps its place; any other arrives under its last part.
    """

    def __init__(self, folder: Path, listed: Sequence[str | Path] = ()) -> None:
        self.originals: dict[str, Original] = {}
        self.folders: list[str] = []
        self.listed: list[str] = []
        self._linked: dict[str, Path] = {}
        for given in listed:
            path = Path(os.path.normpath(existing("simulator.files", folder, given)))
            if folder.resolve().is_relative_to(path.resolve()):
                raise SetupError(
                    f'simulator.files cannot hold the study\'s own folder, got "{given}". '
                    "List the files and subfolders that the simulator needs."
                )
            name = name_within(given) or path.name
            if name in (STDOUT, STDERR):
                raise SetupError(
                    f'simulator.files cannot hold "{name}": that name takes what a run prints. '
                    "Rename the file."
                )
            self.listed.append(name)
            for inner_name, inner_path in _walk(name, path):
                self._add(inner_name, inner_path)
        self._all_folders = sorted({*self.folders, *folders_above(self.listed)})

    def _add(self, name: str, path: Path) -> None:
        if path.is_dir():
            self.folders.append(name)
        elif name not in self.originals:
            self.originals[name] = Original.at("simulator.files", path)
        elif self.originals[name].path != path:
            raise SetupError(
                f"simulator.files holds {self.originals[name].path} and {path}, which would both "
                f'be "{name}" in a run\'s folder. Rename one.'
            )

    def leave_out(self, name: str) -> None:
        """Forget a file that came with a listed folder."""
        self.originals.pop(name, None)
        self._linked.pop(name, None)

    def link_large(self, programs: Collection[str] = (), copied: Collection[str] = ()) -> None:
        """Link large files and compiled `programs`, except the files and folders in `copied`.

        A run can write through a link, so call `require_undamaged` after each.
        """
        for name, original in self.originals.items():
            if any(PurePath(name).is_relative_to(exception) for exception in copied):
                continue
            if _is_large(original) or (name in programs and _is_compiled(original.path)):
                self._linked[name] = original.path.resolve()

    def require_undamaged(self) -> None:
        for name in self._linked:
            if not (original := self.originals[name]).is_unchanged():
                raise SimulatorChanged(
                    f"{name} has changed during the run. It is linked and not copied, so the "
                    f"original {original.path} has changed too. If the simulator writes to it, "
                    f'restore it and add copy = ["{name}"] to [simulator].'
                )

    def digests(self) -> dict[str, str]:
        return {name: original.digest for name, original in self.originals.items()}

    def copy_to(self, workdir: Path) -> None:
        for name in self._all_folders:
            (workdir / name).mkdir(parents=True, exist_ok=True)
        for name, original in self.originals.items():
            if not original.is_unchanged():
                raise changed_since_start(name)
            target = workdir / name
            if not (name in self._linked and _link(self._linked[name], target, original)):
                shutil.copyfile(original.path, target)
                target.chmod(original.mode | stat.S_IWUSR)


def folders_above(names: Iterable[str]) -> list[str]:
    """The subfolders that these relative paths need, outermost first."""
    return sorted({parent.as_posix() for name in names for parent in PurePath(name).parents[:-1]})


def _link(source: Path, target: Path, original: Original) -> bool:
    """A hard link is best: a program reached by a symbolic one looks for its files elsewhere."""
    try:
        os.link(source, target)
    except OSError:
        if not _is_large(original):
            return False
        try:
            target.symlink_to(source)
        except OSError:
            return False
    return True


def _is_large(original: Original) -> bool:
    return original.stamp[0] >= LINKED_FROM_BYTES


def _is_compiled(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in _COMPILED


@lru_cache(maxsize=4096)
def _digest_as_of(path: Path, stamp: tuple[int, int]) -> str:
    """Cached, so that a file that was only touched is not hashed again for every run."""
    return digest_file(path)


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _walk(name: str, path: Path, above: tuple[Path, ...] = ()) -> Iterator[tuple[str, Path]]:
    if path.resolve() in above:
        raise SetupError(f'simulator.files: "{name}" links to a folder that holds it. Remove it.')
    yield name, path
    if path.is_dir():
        for entry in sorted(path.iterdir()):
            if entry.name not in _LITTER:
                yield from _walk(f"{name}/{entry.name}", entry, (*above, path.resolve()))
