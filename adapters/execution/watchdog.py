"""Killing every process that a simulator started, even after this process has been killed.

Each child gets a tag in an environment variable. Its descendants inherit the tag even if they leave
its process group, as MPI launchers do.

Run as a program, this file is the watchdog. Its standard input is a pipe from its parent, which
closes however the parent dies. The watchdog then kills every process with one of the parent's tags.
"""

import itertools
import os
import signal
import sys
import threading
from contextlib import suppress

TAG_VARIABLE = "SIMDOUBLE_RUN"
_KILL_PASSES = 5

_random_prefix = os.urandom(8).hex()
_serial = itertools.count()
_watchdog_pipes: dict[int, int] = {}
"""The write end of the pipe to each watchdog, which is never closed. The key is the parent's
process id, because a forked process needs a watchdog of its own.
"""
_lock = threading.Lock()


def new_tag() -> str:
    """Return a unique tag for one child. The first call in a process starts its watchdog."""
    prefix = f"{_random_prefix}.{os.getpid()}."
    with _lock:
        if os.getpid() not in _watchdog_pipes:
            read_end, _watchdog_pipes[os.getpid()] = os.pipe()
            streams = [(os.POSIX_SPAWN_OPEN, n, os.devnull, os.O_WRONLY, 0) for n in (1, 2)]
            os.posix_spawn(
                sys.executable,
                [sys.executable, "-P", __file__, prefix],
                os.environ,
                file_actions=[(os.POSIX_SPAWN_DUP2, read_end, 0), *streams],
                setsid=True,
            )
            os.close(read_end)
        return f"{prefix}{next(_serial)}."


def kill_tagged(prefix: str) -> None:
    """Kill every process whose tag starts with `prefix`, together with its process group.

    The search is repeated, in case a process forked in the meantime.
    """
    import psutil

    for _ in range(_KILL_PASSES):
        found = False
        for candidate in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if candidate.environ().get(TAG_VARIABLE, "").startswith(prefix):
                    found = True
                    os.killpg(os.getpgid(candidate.pid), signal.SIGKILL)
        if not found:
            return


if __name__ == "__main__":
    for stop in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    sys.stdin.buffer.read()
    kill_tagged(sys.argv[1])
