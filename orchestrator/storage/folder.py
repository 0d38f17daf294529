"""Where things lie in a results folder, and the lock that gives it one writer."""

import fcntl
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from orchestrator.errors import CampaignError, StudyError
from orchestrator.storage.durable import make_folder


class ResultsFolder:
    def __init__(self, path: Path) -> None:
        self.path = path = path.absolute()
        self.store = path / "runs.zarr"
        self.journal = path / "journal"
        self.model = path / "emulator.npz"
        self.fits = path / "fits.json"
        self.substitute = path / "substitute" / "fast"
        self.failed = path / "failed"
        self.kept = path / "kept"
        self.folders = path / "folders"
        self.replaced = path / ".replaced.zarr"
        """The old store, in the instant when a new one takes its place."""
        self.scratch = path / ".scratch"
        """Runs in flight and half-written files: nothing here outlives a campaign."""

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system frees the lock when its holder dies, so none is ever left stale."""
        try:
            make_folder(self.journal)
        except OSError as error:
            raise StudyError(
                f"{self.path} cannot be the results folder: {error.strerror}. Give another --out."
            ) from None
        with (self.path / ".lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise CampaignError(
                    f"Another campaign is running in {shown(self.path)}. "
                    "Wait for it, or give another --out."
                ) from None
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.scratch.mkdir(exist_ok=True)
            if self.replaced.exists() and not self.store.exists():
                self.replaced.replace(self.store)
            shutil.rmtree(self.replaced, ignore_errors=True)
            try:
                yield
            finally:
                shutil.rmtree(self.scratch, ignore_errors=True)


def shown(path: Path) -> str:
    """A path as its user would type it from here."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
