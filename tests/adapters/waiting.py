"""Waiting for other processes without fixed sleeps."""

import subprocess
import time


def eventually(condition, seconds=10):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.02)
    return True


def is_running(pid):
    """False for a zombie too, since an orphan may wait long to be collected."""
    listing = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return listing.stdout.strip()[:1] not in ("", "Z")


def pid_written_to(path):
    assert eventually(lambda: path.exists() and path.read_text().strip())
    return int(path.read_text())
