"""Running a simulator's programs without a shell, under a time limit, leaving no process behind."""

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
_TICK_SECONDS = 0.25
_LONGEST_TICK_SECONDS = 1.0
# gfortran prints these below the line that says what went wrong.
_BACKTRACE = re.compile(r"#\d+ +0x|at \S+:\d+$|Error termination\. Backtrace|Backtrace for this")

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_cores: ContextVar[int | None] = ContextVar("cores", default=None)
_slot: ContextVar[int] = ContextVar("slot", default=0)
_active_runs: set["_ActiveRun"] = set()
_active_runs_lock = threading.Lock()


class _ActiveRun:
    """The process of a run in progress, and the exception to raise if it is killed from here.

    The process leads its own process group.
    """

    def __init__(self, child: "subprocess.Popen[Any]", workdir: Path) -> None:
        self.child = child
        self.workdir = workdir
        self.reason: Exception | None = None

    def kill(self, reason: Exception) -> None:
        self.reason = reason
        kill_tree(self.child)


class _TimeLimit:
    """A time limit that leaves out the time for which this process was suspended.

    A run goes on during Ctrl-Z, but its answer is not read and its next step is not begun. A pause
    shows as a long gap between calls, so the owner must call `next_wait` after each wait.
    """

    def __init__(self, seconds: float) -> None:
        self._left, self._asked = seconds, time.monotonic()

    def next_wait(self) -> float:
        """The seconds to wait before asking again, or 0 if the time is up."""
        now = time.monotonic()
        gap, self._asked = now - self._asked, now
        if gap < _LONGEST_TICK_SECONDS:
            self._left -= gap
        return min(max(self._left, 0), _TICK_SECONDS)


def kill_group(child: "subprocess.Popen[Any]") -> None:
    """Kill the process group of a child that was started with `start_new_session`."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGKILL)


def kill_tree(child: "subprocess.Popen[Any]") -> None:
    """Kill a child of `start_process` and all its descendants, even those outside its group."""
    kill_group(child)
    watchdog.kill_tagged(child.tag)  # type: ignore[attr-defined]


@contextmanager
def limit_threads(cores: int) -> Iterator[None]:
    """Within this context, limit the programs that this thread starts to `cores` threads.

    The limit is passed in OMP_NUM_THREADS, the like variables of BLAS, and SIMDOUBLE_CORES.
    """
    earlier = _cores.set(cores)
    try:
        yield
    finally:
        _cores.reset(earlier)


@contextmanager
def in_slot(slot: int) -> Iterator[None]:
    """Within this context, give the programs that this thread starts `slot` as SIMDOUBLE_SLOT."""
    earlier = _slot.set(slot)
    try:
        yield
    finally:
        _slot.reset(earlier)


def current_slot() -> int:
    """The number, from 0, that tells this thread's run from the others on its worker."""
    return _slot.get()


def run_variables() -> dict[str, str]:
    """The environment variables that tell a program its slot and its share of the cores."""
    variables = {"SIMDOUBLE_SLOT": str(current_slot())}
    if cores := _cores.get():
        variables |= dict.fromkeys([*_THREAD_LIMITS, "SIMDOUBLE_CORES"], str(cores))
    return variables


@contextmanager
def supervise(
    child: "subprocess.Popen[Any]", name: str, workdir: Path, timeout: float | None
) -> Iterator[None]:
    """While a child works on one run, enforce its time limit and let `interrupt` kill it.

    If the child is killed for either cause, leaving the context raises that cause.
    """
    active, ended = _ActiveRun(child, workdir), threading.Event()

    def enforce(seconds: float) -> None:
        limit = _TimeLimit(seconds)
        while wait := limit.next_wait():
            if ended.wait(wait):
                return
        active.kill(_timeout_failure(name, seconds))

    if timeout is not None:
        threading.Thread(target=enforce, args=[timeout], daemon=True).start()
    with _active_runs_lock:
        _active_runs.add(active)
    try:
        yield
    except BaseException:
        kill_tree(child)
        child.wait()
        if active.reason is None:
            raise
    finally:
        ended.set()
        with _active_runs_lock:
            _active_runs.discard(active)
    if active.reason is not None:
        child.wait()
        raise active.reason


def interrupt(below: Path, reason: Exception | None = None) -> None:
    """Kill this process's active runs whose folders are under `below`.

    Each of them raises `reason`, which is RunInterrupted by default.
    """
    with _active_runs_lock:
        runs = list(_active_runs)
    for active in runs:
        if active.workdir.resolve().is_relative_to(below.resolve()):
            active.kill(reason or RunInterrupted())


class ProgramSequence:
    """A context in which programs run one after another in `workdir`, sharing one time limit.

    What they print goes to the files `stdout` and `stderr` there.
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
        self._limit = _TimeLimit(self._timeout or 0)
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
        """Run one program, and return its exit code, or minus the signal that killed it.

        `environment` is added to this process's own. `name` is what messages call the program.
        """
        try:
            child = start_process(
                command,
                executable=executable,
                cwd=self._workdir,
                environment=environment,
                stdin=stdin,
                stdout=self._streams[0],
                stderr=self._streams[1],
            )
        except OSError as error:
            raise RunFailure(
                f"{name} could not be started: {_describe_start_error(error)}."
            ) from None
        with supervise(child, name, self._workdir, None):
            if self._timeout is not None and not _wait_within(child, self._limit):
                raise _timeout_failure(name, self._timeout, quote_last_lines(self._workdir))
            code = child.wait()
        (kill_tree if code else kill_group)(child)
        return code


def run_program(command: Sequence[str], workdir: Path, timeout: float | None, name: str) -> None:
    r"""Run a program to its end, without a shell, and fail the run unless it exits with 0.

    What it prints goes to the files `stdout` and `stderr` in `workdir`, and its standard input is
    empty. The program and its children are killed at the time limit, when the campaign stops, or if
    this process dies.

    Parameters
    ----------
    command : sequence of str
        The program and its arguments. A program without a slash is looked up on the PATH, and a
        relative path starts from `workdir`.
    workdir : pathlib.Path
        The program's working directory, which must exist.
    timeout : float or None
        The time limit in seconds, or None for no limit. Adapters pass `Setup.timeout`.
    name : str
        What error messages call the program.

    Raises
    ------
    RunFailure
        If the program cannot start, exits with another code, is killed by a signal or reaches the
        time limit. The message quotes the last lines that it printed.

    Examples
    --------
    >>> from pathlib import Path
    >>> from adapters import RunFailure, run_program
    >>> run_program(["echo", "converged"], Path.cwd(), timeout=60, name="solver")
    >>> Path("stdout").read_text()
    'converged\n'
    >>> try:
    ...     run_program(["sh", "-c", "echo singular; exit 3"], Path.cwd(), 60, "solver")
    ... except RunFailure as failure:
    ...     print(failure)
    solver exited with 3. Last line: "singular".
    """
    with ProgramSequence(workdir, timeout) as sequence:
        code = sequence.run(command, name)
    if code != 0:
        raise exit_failure(name, code, quote_last_lines(workdir))


def start_process(
    command: Sequence[str], environment: Mapping[str, str] | None = None, **options: Any
) -> "subprocess.Popen[bytes]":
    """Start a child in a new session, tagged so that the watchdog kills it if this process dies."""
    tag, variables = watchdog.new_tag(), dict(os.environb)
    if folder := options.get("cwd"):
        # A shell keeps PWD true, and OpenFOAM and make rely on that.
        variables[b"PWD"] = os.fsencode(Path(folder).absolute())
    for name, value in {
        **run_variables(),
        **(environment or {}),
        watchdog.TAG_VARIABLE: tag,
    }.items():
        variables[os.fsencode(name)] = os.fsencode(value)
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            child = subprocess.Popen(command, env=variables, start_new_session=True, **options)
            child.tag = tag  # type: ignore[attr-defined]
            return child
        except OSError as error:
            # A program just copied is "busy" while another thread's fork holds it open.
            if error.errno != errno.ETXTBSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _describe_start_error(error: OSError) -> str:
    if error.errno == errno.ENOEXEC:
        return (
            "it is no program for this machine. Rebuild it or, if it is a script, start it with #!"
        )
    return str(error.strerror)


def _wait_within(child: "subprocess.Popen[bytes]", limit: _TimeLimit) -> bool:
    """Wait until the child exits or the time is up, and return whether it exited.

    A process descriptor (pidfd) is used where there is one, since it needs no thread or sleep loop.
    """
    try:
        descriptor = os.pidfd_open(child.pid)
    except (AttributeError, OSError):
        while child.poll() is None and (wait := limit.next_wait()):
            with suppress(subprocess.TimeoutExpired):
                child.wait(wait)
        return child.returncode is not None
    try:
        ended = select.poll()
        ended.register(descriptor, select.POLLIN)
        while not ended.poll(1000 * (wait := limit.next_wait())):
            if not wait:
                return False
        return True
    finally:
        os.close(descriptor)


def _timeout_failure(name: str, timeout: float, printed: str = "") -> RunTimeout:
    return RunTimeout(f"{name} was still running at the timeout of {timeout:g} s.{printed}")


def exit_failure(name: str, code: int, detail: str) -> RunFailure:
    """Return the failure for a program's exit `code`, which is negative if a signal killed it."""
    return RunFailure(f"{name} {describe_exit(code)}.{detail}", signal=-code if code < 0 else None)


def describe_exit(code: int) -> str:
    """Return words like "exited with 3" or "was killed by signal 9 (Killed)"."""
    if code >= 0:
        return f"exited with {code}"
    return f"was killed by signal {-code} ({signal.strsignal(-code)})"


def quote_last_lines(workdir: Path) -> str:
    """Return sentences that quote the last lines of a run's stderr and stdout, or "" if none."""
    errors, printed = last_lines(workdir / STDERR), last_lines(workdir / STDOUT)
    if not (lines := errors or printed):
        return ""
    sentence = f" Last line{'s' if len(lines) > 1 else ''}: {', '.join(lines)}."
    # A Fortran code prints its reason to stdout, and only "STOP 3" to stderr.
    return f"{sentence} On {STDOUT}: {', '.join(printed)}." if errors and printed else sentence


def last_lines(stream: Path) -> list[str]:
    """Return the last few lines of a file, each in quotes, passing over a gfortran backtrace."""
    try:
        with stream.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            tail = file.read(_TAIL_BYTES).decode(errors="replace")
    except OSError:
        return []
    lines = [line for line in map(str.strip, tail.splitlines()) if line]
    informative = [line for line in lines if not _BACKTRACE.match(line)] or lines
    return [f'"{line[-_LINE_CHARACTERS:]}"' for line in informative[-_LAST_LINES:]]
