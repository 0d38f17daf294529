"""The paths within a results folder, and the lock that allows it only one writer."""

import fcntl
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from orchestrator.console import say
from orchestrator.errors import CampaignError, StudyError
from orchestrator.storage import lease
from orchestrator.storage.atomic_write import make_folder

_LOCK_WAIT_SECONDS = 0.5
_QUIET_WATCH_SECONDS = 2.0


class ResultsFolder:
    """The paths within a results folder. Creating this object touches no file."""

    def __init__(self, path: Path, token: str | None = None) -> None:
        self.token = token or uuid.uuid4().hex
        """Identifies one campaign, so that a dead one's workers cannot write into the next."""
        self.path = path = path.absolute()
        self.store = path / "runs.zarr"
        self.journal = path / "journal"
        self.model = path / "emulator.npz"
        self.fits = path / "fits.json"
        self.substitute = path / "substitute" / "fast"
        self.report = path / "report.html"
        self.failed = path / "failed"
        self.originals = path / "originals"
        self.kept = path / "kept"
        self.folders = path / "folders"
        self.templates = path / "templates.json.gz"
        self.inventory = path / ".inventory"
        self.spare = path / ".spare"
        """A second copy of the store's files, except the outputs' values."""
        self.replaced = path / ".replaced.zarr"
        """Where the old store lies while a new one is being moved into its place."""
        self.scratch = path / ".scratch" / self.token[:12]
        """Holds runs in flight and half-written files. It is deleted when the campaign ends."""
        self.running = path / ".scratch" / "running.json"
        self.stop = path / ".scratch" / "stop"

    def clear_run_folder(self, row: int, status: str) -> Path:
        """Remove any folder kept for this run, and return the path at which to keep one."""
        home = (self.folders if status == "ok" else self.failed) / str(row)
        shutil.rmtree(home, ignore_errors=True)
        home.parent.mkdir(exist_ok=True)
        return home

    def replace_store(self, new: Path) -> None:
        """Put another store in place. The old one is left at `replaced`."""
        self.drop_spare()
        self.store.replace(self.replaced)
        new.replace(self.store)
        ResultsFolder(new.parent).spare.replace(self.spare)

    def drop_spare(self) -> None:
        """Remove the spare files in one step, so that none is restored into another store."""
        with suppress(FileNotFoundError):
            shutil.rmtree(self.spare.replace(self.scratch / uuid.uuid4().hex))

    def is_live(self) -> bool:
        """Whether a campaign holds the lock, on this machine or another."""
        with suppress(FileNotFoundError), (self.path / ".lock").open() as lock:
            if not _try_lock(lock, fcntl.LOCK_SH):
                return True
        return any(held.seems_held() for held in lease.leases_in(self.scratch.parent))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder's lock, with an empty scratch folder.

        The operating system frees the lock when its holder dies, so a stale lock is never left.
        On some shared disks that lock binds one machine only, so a lease is held as well.
        """
        try:
            make_folder(self.journal)
        except OSError as error:
            raise StudyError(
                f"{self.path} cannot be the results folder: {error.strerror}. Give another --out."
            ) from None
        with (self.path / ".lock").open("a") as lock:
            # Retry briefly: `is_live` takes the lock for an instant, and is not a campaign.
            deadline = time.monotonic() + _LOCK_WAIT_SECONDS
            while not _try_lock(lock, fcntl.LOCK_EX):
                if time.monotonic() > deadline:
                    raise self._in_use()
                time.sleep(0.02)
            with self._leased():
                self.scratch.mkdir()
                if self.replaced.exists() and not self.store.exists():
                    self.replaced.replace(self.store)
                shutil.rmtree(self.replaced, ignore_errors=True)
                yield

    @contextmanager
    def _leased(self) -> Iterator[None]:
        """Hold the only lease, and empty the folder of scratch folders before and after."""
        home = self.scratch.parent
        home.mkdir(exist_ok=True)
        # Of two that start at once, each makes its lease before it looks, so one sees the other.
        with lease.hold(home, self.token[:12]) as ours:
            for other in lease.leases_in(home):
                if other.path != ours.path and _is_held(other):
                    raise self._in_use(f", as process {other.pid} on {other.host}")
            _empty(home, ours.path)
            try:
                yield
            finally:
                if ours.path.exists():  # Otherwise the folder is another campaign's by now.
                    _empty(home, ours.path)
                    ours.path.unlink()
                    with suppress(OSError):
                        home.rmdir()

    def _in_use(self, where: str = "") -> CampaignError:
        return CampaignError(
            f"Another campaign is running in {shown(self.path)}{where}. Wait for it, end it "
            "with `simdouble stop`, or give another --out."
        )


def _is_held(other: lease.Lease) -> bool:
    if other.beats_within(_QUIET_WATCH_SECONDS):
        return True
    if other.heartbeat() is not None:
        say(f"Waiting {lease.SILENT_SECONDS:g} s to see that the campaign on {other.host} is dead.")
    return other.beats_within(lease.SILENT_SECONDS)


def _empty(folder: Path, keep: Path) -> None:
    for path in set(folder.iterdir()) - {keep}:
        shutil.rmtree(path, ignore_errors=True)
        with suppress(OSError):
            path.unlink()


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
    """A path for a message: relative to the working directory if it lies inside that."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
