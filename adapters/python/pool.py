"""A pool of child processes that call Python functions.

Children are reused between runs, so that each imports the user's module only once. Idle children
are listed by owner, which is a key that identifies one prepared adapter.
"""

import atexit
import os
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path

from adapters.errors import RunFailure
from adapters.execution.process import (
    current_slot,
    exit_failure,
    kill_group,
    quote_last_lines,
    start_process,
    supervise,
)
from adapters.python import messages
from adapters.python.calling import Outputs

# The child gets our module search path, so that it imports what we would.
_BOOTSTRAP = (
    "import sys; channel, parent_pipe, *sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from adapters.python.child import serve; serve(int(channel), int(parent_pipe))"
)
_POLL_SECONDS = 0.2
_EXIT_SECONDS = 2.0


class ChildProcess:
    """A child process in a session of its own, which answers one request at a time."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.slot = current_slot()
        """It serves this slot only, since a process cannot change its GPU."""
        self.connection, child_end = Pipe()
        read_end, self._parent_pipe = os.pipe()
        descriptors = (child_end.fileno(), read_end)
        arguments = [*map(str, descriptors), *(str(Path(entry).absolute()) for entry in sys.path)]
        try:
            self.process = start_process(
                [sys.executable, "-u", "-B", "-c", _BOOTSTRAP, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=descriptors,
            )
        except OSError as error:
            self.connection.close()
            os.close(self._parent_pipe)
            raise RunFailure(f"{label} could not be started: {error.strerror}.") from None
        finally:
            child_end.close()
            os.close(read_end)

    def send_request(
        self, request: messages.Message, workdir: Path, timeout: float | None
    ) -> tuple[messages.Message, Outputs]:
        """Send a request and return the reply. Raise RunFailure on a crash or a timeout."""
        payload = messages.encode({**request, "workdir": str(workdir.absolute())})
        with supervise(self.process, self.label, workdir, timeout):
            with suppress(EOFError, OSError):
                self.connection.send_bytes(payload)
                # A process that the function forked can hold the pipe open after a crash.
                while not (answered := self.connection.poll(_POLL_SECONDS)) and self.is_alive():
                    pass
                if answered:
                    return messages.receive(self.connection)
            code = self._wait()
            printed = quote_last_lines(workdir) if code >= 0 else " The file stderr may say where."
            raise exit_failure(self.label, code, printed)

    def is_alive(self) -> bool:
        return self.process.poll() is None

    def end(self) -> None:
        """Close the connection, which tells the child to exit, and wait until it has."""
        if not self.connection.closed:
            self.connection.close()
            self._wait()
            os.close(self._parent_pipe)

    def _wait(self) -> int:
        """Give the child a moment to exit, kill what is left of its group, and return its code."""
        if self.process.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_EXIT_SECONDS)
            kill_group(self.process)
        return self.process.wait()


_idle: dict[str, list[ChildProcess]] = {}
_lock = threading.Lock()


def add(owner: str, child: ChildProcess) -> None:
    """Add a new, idle child to the owner's pool."""
    with _lock:
        _idle.setdefault(owner, []).append(child)


def acquire(owner: str) -> ChildProcess | None:
    """Take the owner's live idle child for this slot, or return None. `release` it afterwards."""
    while True:
        with _lock:
            idle, slot = _idle.setdefault(owner, []), current_slot()
            if (child := next((child for child in idle if child.slot == slot), None)) is None:
                return None
            idle.remove(child)
        if child.is_alive():
            return child
        child.end()


def release(owner: str, child: ChildProcess) -> None:
    """Return a child to the pool, or end it if it has died or its owner has closed meanwhile."""
    with _lock:
        if owner in _idle and child.is_alive():
            _idle[owner].append(child)
            return
    child.end()


def close(owner: str) -> None:
    """End the owner's idle children. Busy ones are ended when they are released."""
    with _lock:
        children = _idle.pop(owner, [])
    for child in children:
        child.end()


@atexit.register
def _close_all() -> None:
    for owner in list(_idle):
        close(owner)
