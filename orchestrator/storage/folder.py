"""Where things lie in a results folder, and the lock that gives it one writer."""

import fcntl
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from orchestrator.errors import CampaignError, StudyError
from orchestrator.storage.atomic_write import make_folder

_GLANCE_SECONDS = 0.5


class ResultsFolder:
    def __init__(self, path: Path, token: str | None = None) -> None:
        self.token = token or uuid.uuid4().hex
        """Names one campaign, so that the workers of a dead one can write nothing into the next."""
        self.path = path = path.absolute()
        self.store = path / "runs.zarr"
        self.journal = path / "journal"
        self.model = path / "emulator.npz"
        self.fits = path / "fits.json"
        self.substitute = path / "substitute" / "fast"
        self.report = path / "report.html"
        self.failed = path / "failed"
        self.kept = path / "kept"
        self.folders = path / "folders"
        self.replaced = path / ".replaced.zarr"
        """The old store, in the instant when a new one takes its place."""
        self.scratch = path / ".scratch" / self.token[:12]
        """Runs in flight and half-written files: nothing here outlives a campaign."""
        self.running = path / ".scratch" / "running.json"
        self.stop = path / ".scratch" / "stop"

    def clear_home(self, row: int, status: str) -> Path:
        """Where a run's folder is kept, with nothing there yet."""
        home = (self.folders if status == "ok" else self.failed) / str(row)
        shutil.rmtree(home, ignore_errors=True)
        home.parent.mkdir(exist_ok=True)
        return home

    def is_live(self) -> bool:
        """Whether a campaign holds the lock."""
        with suppress(FileNotFoundError), (self.path / ".lock").open() as lock:
            return not _try_lock(lock, fcntl.LOCK_SH)
        return False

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
            # `is_live` holds the lock for an instant, and must not pass for a campaign.
            deadline = time.monotonic() + _GLANCE_SECONDS
            while not _try_lock(lock, fcntl.LOCK_EX):
                if time.monotonic() > deadline:
                    raise CampaignError(
                        f"Another campaign is running in {shown(self.path)}. Wait for it, end it "
                        "with `simdouble stop`, or give another --out."
                    )
                time.sleep(0.02)
            shutil.rmtree(self.scratch.parent, ignore_errors=True)
            self.scratch.mkdir(parents=True)
            if self.replaced.exists() and not self.store.exists():
                self.replaced.replace(self.store)
            shutil.rmtree(self.replaced, ignore_errors=True)
            try:
                yield
            finally:
                shutil.rmtree(self.scratch.parent, ignore_errors=True)


def _try_lock(file: IO[str], kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError as error:
        raise CampaignError(
            f"{file.name} cannot be locked: {error.strerror}. Give an --out on a disk with locks."
        ) from None
    return True


def shown(path: Path) -> str:
    """A path as its user would type it from here."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
