"""The files that define a simulator: their digests, and their copies in a run's folder."""

import hashlib
import os
import shutil
import stat
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from adapters.errors import RunFailure, SetupError, suggestion
from adapters.process import STDERR, STDOUT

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
        nearest = suggestion(path.name, sorted(entry.name for entry in path.parent.iterdir()))
        remedy = nearest if nearest.endswith("?") else remedy
    raise SetupError(f'{key} names "{given}", but {path} does not exist. {remedy}')


def changed_since_start(name: str) -> RunFailure:
    return RunFailure(
        f"{name} has changed since the campaign began, and runs of two simulators must not be "
        "mixed. Run the study again."
    )


@dataclass(frozen=True)
class Original:
    """A file as it was when the campaign began."""

    path: Path
    digest: str
    stamp: tuple[int, int]

    @classmethod
    def at(cls, key: str, path: Path) -> "Original":
        try:
            return cls(path, digest_file(path), _stamp(path))
        except OSError as error:
            raise SetupError(f"{key}: {path} cannot be read: {error.strerror}.") from None

    def is_unchanged(self) -> bool:
        try:
            return _stamp(self.path) == self.stamp or digest_file(self.path) == self.digest
        except OSError:
            return False


class SuppliedFiles:
    """The study's `files`. Each run gets copies, so that it cannot damage the originals.

    A path inside the study's folder keeps its place; any other arrives under its last part.
    """

    def __init__(self, folder: Path, listed: Sequence[str | Path] = ()) -> None:
        self.originals: dict[str, Original] = {}
        self.folders: list[str] = []
        self.listed: list[str] = []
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

    def digests(self) -> dict[str, str]:
        return {name: original.digest for name, original in self.originals.items()}

    def copy_to(self, workdir: Path) -> None:
        for name in self.folders:
            (workdir / name).mkdir(parents=True, exist_ok=True)
        for name, original in self.originals.items():
            if not original.is_unchanged():
                raise changed_since_start(name)
            copy = workdir / name
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(original.path, copy)
            copy.chmod(stat.S_IMODE(original.path.stat().st_mode) | stat.S_IWUSR)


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
