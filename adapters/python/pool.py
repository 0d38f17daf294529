"""The child processes that call Python functions, kept between runs to import only once."""

import atexit
import os
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path

from adapters.errors import RunFailure
from adapters.execution.process import exit_failure, kill_group, last_words, start, watching
from adapters.python import wire
from adapters.python.calling import Outputs

# The child gets our module search path, so that it imports what we would.
_BOOTSTRAP = (
    "import sys; channel, lifeline, *sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from adapters.python.child import serve; serve(int(channel), int(lifeline))"
)
_POLL_SECONDS = 0.2
_EXIT_SECONDS = 2.0


class Child:
    """A child process in a session of its own, which answers one request at a time."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.connection, far_end = Pipe()
        watched, self._lifeline = os.pipe()
        descriptors = (far_end.fileno(), watched)
        arguments = [*map(str, descriptors), *(str(Path(entry).absolute()) for entry in sys.path)]
        try:
            self.process = start(
                [sys.executable, "-u", "-B", "-c", _BOOTSTRAP, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=descriptors,
            )
        except OSError as error:
            self.connection.close()
            os.close(self._lifeline)
            raise RunFailure(f"{label} could not be started: {error.strerror}.") from None
        finally:
            far_end.close()
            os.close(watched)

    def ask(
        self, request: wire.Message, workdir: Path, timeout: float | None
    ) -> tuple[wire.Message, Outputs]:
        payload = wire.encode({**request, "workdir": str(workdir.absolute())})
        with watching(self.process, self.label, workdir, timeout):
            with suppress(EOFError, OSError):
                self.connection.send_bytes(payload)
                # A process that the function forked can hold the pipe open after a crash.
                while not (answered := self.connection.poll(_POLL_SECONDS)) and self.is_alive():
                    pass
                if answered:
                    return wire.receive(self.connection)
            code = self._wait()
            printed = last_words(workdir) if code >= 0 else " The file stderr may say where."
            raise exit_failure(self.label, code, printed)

    def is_alive(self) -> bool:
        return self.process.poll() is None

    def end(self) -> None:
        if not self.connection.closed:
            self.connection.close()
            self._wait()
            os.close(self._lifeline)

    def _wait(self) -> int:
        """Give the child a moment to exit by itself, then end whatever is left of its group."""
        if self.process.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_EXIT_SECONDS)
            kill_group(self.process)
        return self.process.wait()


_idle: dict[str, list[Child]] = {}
_lock = threading.Lock()


def keep(owner: str, child: Child) -> None:
    with _lock:
        _idle.setdefault(owner, []).append(child)


def take(owner: str) -> Child | None:
    """An idle child of this owner's, if one is alive. Hand it to `give_back` afterwards."""
    while True:
        with _lock:
            if not (idle := _idle.setdefault(owner, [])):
                return None
            child = idle.pop()
        if child.is_alive():
            return child
        child.end()


def give_back(owner: str, child: Child) -> None:
    """Keep a child for the next run, unless it has died or its owner has closed meanwhile."""
    with _lock:
        if owner in _idle and child.is_alive():
            _idle[owner].append(child)
            return
    child.end()


def close(owner: str) -> None:
    with _lock:
        children = _idle.pop(owner, [])
    for child in children:
        child.end()


@atexit.register
def _close_all() -> None:
    for owner in list(_idle):
        close(owner)
