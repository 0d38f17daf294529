"""Running a simulator's program: no shell, a time limit, and no process left behind."""

import errno
import os
import re
import select
import signal
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Self

from adapters.errors import RunFailure, RunInterrupted, RunTimeout
from adapters.execution import watchdog

STDOUT = "stdout"
STDERR = "stderr"
_TAIL_BYTES = 8000
_LAST_LINES = 3
_LINE_CHARACTERS = 300
_BUSY_SECONDS = 2.0
_LONGEST_POLL_SECONDS = 86400.0
# gfortran prints these below the line that says what went wrong.
_BACKTRACE = re.compile(r"#\d+ +0x|at \S+:\d+$|Error termination\. Backtrace|Backtrace for this")

_THREAD_LIMITS = (b"OMP_NUM_THREADS", b"OPENBLAS_NUM_THREADS", b"MKL_NUM_THREADS")

_cores: ContextVar[int | None] = ContextVar("cores", default=None)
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
        kill_tree(self.child)


def kill_group(child: "subprocess.Popen[Any]") -> None:
    """Kill a child started with `start_new_session`, and all that it started."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)


def kill_tree(child: "subprocess.Popen[Any]") -> None:
    """Kill a child made by `start`, and also those descendants that have left its group."""
    kill_group(child)
    watchdog.end_marked(child.mark)  # type: ignore[attr-defined]


@contextmanager
def threads(cores: int) -> Iterator[None]:
    """Tell the programs that this thread starts how many cores are theirs."""
    earlier = _cores.set(cores)
    try:
        yield
    finally:
        _cores.reset(earlier)


@contextmanager
def watching(
    child: "subprocess.Popen[Any]", name: str, workdir: Path, timeout: float | None
) -> Iterator[None]:
    """Hold a child to its time limit, and open to `interrupt`, while it works on one run."""
    watch = _Watch(child, workdir)
    timer = None
    if timeout is not None:
        timer = threading.Timer(timeout, watch.end, [_late(name, timeout)])
        timer.daemon = True
        timer.start()
    with _watched_lock:
        _watched.add(watch)
    try:
        yield
    except BaseException:
        kill_tree(child)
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


def interrupt(below: Path, verdict: Exception | None = None) -> None:
    """End the runs that this process has in flight in folders under `below`."""
    with _watched_lock:
        watches = list(_watched)
    for watch in watches:
        if watch.workdir.resolve().is_relative_to(below.resolve()):
            watch.end(verdict or RunInterrupted())


class Chain:
    """Programs that run in turn in `workdir`, under one time limit.

    The files `stdout` and `stderr` there take what they print.
    """

    def __init__(self, workdir: Path, timeout: float | None) -> None:
        self._workdir = workdir
        self._timeout = timeout

    def __enter__(self) -> Self:
        flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND
        with ExitStack() as opened:
            self._streams = []
            for name in (STDOUT, STDERR):
                self._streams.append(os.open(self._workdir / name, flags, 0o666))
                opened.callback(os.close, self._streams[-1])
            self._opened = opened.pop_all()
        self._started = time.monotonic()
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    def run(
        self,
        command: Sequence[str],
        name: str,
        *,
        executable: Path | None = None,
        environment: Mapping[str, str] | None = None,
        stdin: int = subprocess.DEVNULL,
    ) -> int:
        """The exit code, or minus the signal. `environment` adds to this process's own."""
        try:
            child = start(
                command,
                executable=executable,
                cwd=self._workdir,
                environment=environment,
                stdin=stdin,
                stdout=self._streams[0],
                stderr=self._streams[1],
            )
        except OSError as error:
            raise RunFailure(f"{name} could not be started: {_why_not(error)}.") from None
        with watching(child, name, self._workdir, None):
            if self._timeout is not None and not _ends_by(child, self._started + self._timeout):
                raise _late(name, self._timeout, last_words(self._workdir))
            code = child.wait()
        (kill_tree if code else kill_group)(child)
        return code


def run_program(command: Sequence[str], workdir: Path, timeout: float | None, name: str) -> None:
    """Run `command` in `workdir`, where the files `stdout` and `stderr` take what it prints."""
    with Chain(workdir, timeout) as chain:
        code = chain.run(command, name)
    if code != 0:
        raise exit_failure(name, code, last_words(workdir))


def start(
    command: Sequence[str], environment: Mapping[str, str] | None = None, **options: Any
) -> "subprocess.Popen[bytes]":
    """A child in a session of its own, which cannot outlive this process."""
    mark, variables = watchdog.new_mark(), dict(os.environb)
    if cores := _cores.get():
        variables |= dict.fromkeys([*_THREAD_LIMITS, b"SIMDOUBLE_CORES"], str(cores).encode())
    for name, value in {**(environment or {}), watchdog.MARK: mark}.items():
        variables[os.fsencode(name)] = os.fsencode(value)
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            child = subprocess.Popen(command, env=variables, start_new_session=True, **options)
            child.mark = mark  # type: ignore[attr-defined]
            return child
        except OSError as error:
            # A program just copied is "busy" while another thread's fork holds it open.
            if error.errno != errno.ETXTBSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _why_not(error: OSError) -> str:
    if error.errno == errno.ENOEXEC:
        return (
            "it is no program for this machine. Rebuild it or, if it is a script, start it with #!"
        )
    return str(error.strerror)


def _ends_by(child: "subprocess.Popen[bytes]", deadline: float) -> bool:
    """Waits on a process descriptor where there is one: that takes no thread and no napping."""
    try:
        descriptor = os.pidfd_open(child.pid)
    except (AttributeError, OSError):
        with suppress(subprocess.TimeoutExpired):
            child.wait(deadline - time.monotonic())
        return child.returncode is not None
    try:
        ended = select.poll()
        ended.register(descriptor, select.POLLIN)
        while not ended.poll(
            1000 * min(max(deadline - time.monotonic(), 0), _LONGEST_POLL_SECONDS)
        ):
            if time.monotonic() >= deadline:
                return False
        return True
    finally:
        os.close(descriptor)


def _late(name: str, timeout: float, printed: str = "") -> RunTimeout:
    return RunTimeout(f"{name} was still running at the timeout of {timeout:g} s.{printed}")


def exit_failure(name: str, code: int, detail: str) -> RunFailure:
    """The failure of a program that ended with `code`, which is negative if a signal killed it."""
    return RunFailure(f"{name} {describe_exit(code)}.{detail}", signal=-code if code < 0 else None)


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with {code}"
    return f"was killed by signal {-code} ({signal.strsignal(-code)})"


def last_words(workdir: Path) -> str:
    """Sentences quoting the last lines that a run printed, or nothing."""
    errors, printed = _last_lines(workdir / STDERR), _last_lines(workdir / STDOUT)
    if not (lines := errors or printed):
        return ""
    words = f" Last line{'s' if len(lines) > 1 else ''}: {', '.join(lines)}."
    # A Fortran code prints its reason to stdout, and only "STOP 3" to stderr.
    return f"{words} On {STDOUT}: {', '.join(printed)}." if errors and printed else words


def _last_lines(stream: Path) -> list[str]:
    try:
        with stream.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            tail = file.read(_TAIL_BYTES).decode(errors="replace")
    except OSError:
        return []
    lines = [line for line in map(str.strip, tail.splitlines()) if line]
    telling = [line for line in lines if not _BACKTRACE.match(line)] or lines
    return [f'"{line[-_LINE_CHARACTERS:]}"' for line in telling[-_LAST_LINES:]]
