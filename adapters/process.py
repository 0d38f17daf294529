"""Running a simulator's program: no shell, a time limit, and no process left behind."""

import errno
import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from adapters.errors import RunFailure, RunInterrupted, RunTimeout

STDOUT = "stdout"
STDERR = "stderr"
_TAIL_BYTES = 2000
_LINE_CHARACTERS = 300
_BUSY_SECONDS = 2.0

_watched: set["_Watch"] = set()
_watched_lock = threading.Lock()


class _Watch:
    """A child that leads its own process group, and why we ended it, if we did."""

    def __init__(self, child: "subprocess.Popen[Any]", workdir: Path) -> None:
        self.child = child
        self.workdir = workdir
        self.verdict: Exception | None = None

    def end(self, verdict: Exception) -> None:
        self.verdict = verdict
        kill_group(self.child)


def kill_group(child: "subprocess.Popen[Any]") -> None:
    """Kill a child started with `start_new_session`, and all that it started."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)


@contextmanager
def watching(
    child: "subprocess.Popen[Any]", name: str, workdir: Path, timeout: float | None
) -> Iterator[None]:
    """Hold a child to its time limit, and open to `interrupt`, while it works on one run."""
    watch = _Watch(child, workdir)
    timer = None
    if timeout is not None:
        late = RunTimeout(f"{name} was still running at the timeout of {timeout:g} s.")
        timer = threading.Timer(timeout, watch.end, [late])
        timer.daemon = True
        timer.start()
    with _watched_lock:
        _watched.add(watch)
    try:
        yield
    except BaseException:
        kill_group(child)
        child.wait()
        if watch.verdict is None:
            raise
    finally:
        if timer is not None:
            timer.cancel()
        with _watched_lock:
            _watched.discard(watch)
    if watch.verdict is not None:
        child.wait()
        raise watch.verdict


def interrupt(below: Path) -> None:
    """End the runs that this process has in flight in folders under `below`."""
    with _watched_lock:
        for watch in _watched:
            if watch.workdir.resolve().is_relative_to(below.resolve()):
                watch.end(RunInterrupted())


def run_program(command: Sequence[str], workdir: Path, timeout: float | None, name: str) -> None:
    """Run `command` in `workdir`, where the files `stdout` and `stderr` take what it prints."""
    with (workdir / STDOUT).open("wb") as stdout, (workdir / STDERR).open("wb") as stderr:
        try:
            child = _start(command, workdir, stdout, stderr)
        except OSError as error:
            raise RunFailure(f"{name} could not be started: {error.strerror}.") from None
    with watching(child, name, workdir, timeout):
        code = child.wait()
    kill_group(child)
    if code != 0:
        raise RunFailure(f"{name} {describe_exit(code)}.{last_words(workdir)}")


def _start(
    command: Sequence[str], workdir: Path, stdout: IO[bytes], stderr: IO[bytes]
) -> "subprocess.Popen[bytes]":
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            return subprocess.Popen(
                command,
                cwd=workdir,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
            )
        except OSError as error:
            # A program just copied is "busy" while another thread's fork holds it open.
            if error.errno != errno.ETXTBSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with {code}"
    return f"was killed by signal {-code} ({signal.strsignal(-code)})"


def last_words(workdir: Path) -> str:
    """A sentence quoting the last line that a run printed, or nothing."""
    for stream in (workdir / STDERR, workdir / STDOUT):
        with suppress(OSError), stream.open("rb") as file:
            file.seek(max(0, stream.stat().st_size - _TAIL_BYTES))
            if lines := file.read().decode(errors="replace").strip().splitlines():
                return f' Last line: "{lines[-1].strip()[-_LINE_CHARACTERS:]}".'
    return ""
