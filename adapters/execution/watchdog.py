"""Finding and ending everything that a simulator started, even after this process is killed.

Each child carries a mark in its environment, which its descendants inherit though they leave its
process group, as MPI launchers do. Run as a program, this is the watchdog: it waits for its input
to close, which happens however its parent dies, and then ends every process with that mark.
"""

import itertools
import os
import signal
import sys
import threading
from contextlib import suppress

MARK = "SIMDOUBLE_RUN"
_SWEEPS = 5

_family = os.urandom(8).hex()
_serial = itertools.count()
_lifelines: dict[int, int] = {}
"""By process id, since a fork needs a watchdog of its own. They are never closed."""
_lock = threading.Lock()


def new_mark() -> str:
    """For one child. The watchdog is started with the first."""
    prefix = f"{_family}.{os.getpid()}."
    with _lock:
        if os.getpid() not in _lifelines:
            watched, _lifelines[os.getpid()] = os.pipe()
            streams = [(os.POSIX_SPAWN_OPEN, n, os.devnull, os.O_WRONLY, 0) for n in (1, 2)]
            os.posix_spawn(
                sys.executable,
                [sys.executable, "-P", __file__, prefix],
                os.environ,
                file_actions=[(os.POSIX_SPAWN_DUP2, watched, 0), *streams],
                setsid=True,
            )
            os.close(watched)
        return f"{prefix}{next(_serial)}."


def end_marked(prefix: str) -> None:
    """Kill each process whose mark starts so, with its group; again, in case one forked."""
    import psutil

    for _ in range(_SWEEPS):
        found = False
        for candidate in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if candidate.environ().get(MARK, "").startswith(prefix):
                    found = True
                    os.killpg(os.getpgid(candidate.pid), signal.SIGKILL)
        if not found:
            return


if __name__ == "__main__":
    for stop in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    sys.stdin.buffer.read()
    end_marked(sys.argv[1])
