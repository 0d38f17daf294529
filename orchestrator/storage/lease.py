"""A lease on a results folder, which other machines see even where `flock` is only local.

A lease is an empty file. Its name says who holds it, and its modification time is a heartbeat.

Run as a program, this file is the heart: a process of its own, so that it goes on beating while its
parent is suspended. Its standard input is a pipe that closes however the parent dies.
"""

import os
import select
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

SILENT_SECONDS = 20.0
"""A lease that is seen not to change for this long has lapsed."""
_BEAT_SECONDS = 0.5
_CLOCK_SKEW_SECONDS = 600.0
_SUFFIX = ".lease"


class Lease:
    """A lease's file. Its name holds the folder's inode, so a copy counts for nothing."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._inode, self.pid, _, self.host = path.name.removesuffix(_SUFFIX).split("-", 3)

    def heartbeat(self) -> float | None:
        """The time of its last beat, or None if its holder is known to be gone."""
        try:
            if self._inode != str(self.path.parent.stat().st_ino):
                return None
            if self.host == _host():
                with suppress(PermissionError):
                    os.kill(int(self.pid), 0)
            with self.path.open() as file:  # Opening a file makes NFS ask its server.
                beat = os.fstat(file.fileno()).st_mtime
        except (FileNotFoundError, ProcessLookupError):
            return None
        return beat if time.time() - beat < _CLOCK_SKEW_SECONDS else None

    def seems_held(self) -> bool:
        """A quick answer, which trusts that the machines' clocks agree."""
        return time.time() - (self.heartbeat() or 0) < 3 * SILENT_SECONDS

    def beats_within(self, seconds: float) -> bool:
        """Watch the heartbeat, and return whether it changed."""
        first, deadline = self.heartbeat(), time.monotonic() + seconds
        while (beat := self.heartbeat()) is not None and time.monotonic() < deadline:
            if beat != first:
                return True
            time.sleep(_BEAT_SECONDS / 5)
        return False


def leases_in(folder: Path) -> list[Lease]:
    return [Lease(path) for path in folder.glob(f"*-*-*-*{_SUFFIX}")]


@contextmanager
def hold(folder: Path, token: str) -> Iterator[Lease]:
    """Keep a lease in `folder`. The caller must then see whether another is held there."""
    path = folder / f"{folder.stat().st_ino}-{os.getpid()}-{token}-{_host()}{_SUFFIX}"
    with path.open("w") as file:
        heart = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__],
            stdin=subprocess.PIPE,
            stdout=file,
            stderr=subprocess.DEVNULL,
            cwd="/",
            start_new_session=True,
        )
    with heart:
        try:
            yield Lease(path)
        finally:
            heart.kill()
            heart.wait()
            with suppress(OSError):
                path.unlink()


def _host() -> str:
    return os.uname().nodename


if __name__ == "__main__":
    while not select.select([sys.stdin], [], [], _BEAT_SECONDS)[0]:
        with suppress(OSError):
            os.utime(sys.stdout.fileno())
    os.utime(sys.stdout.fileno(), (0, 0))
