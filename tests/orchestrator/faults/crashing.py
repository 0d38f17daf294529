"""`simdouble`, killed just before its Nth change to the disk: crashing.py N ARGUMENTS."""

import itertools
import os
import signal
import sys

from orchestrator.cli import main

fatal, changes = int(sys.argv.pop(1)), itertools.count(1)


def count(event, _):
    if event in ("os.rename", "os.remove", "os.mkdir") and next(changes) == fatal:
        os.kill(os.getpid(), signal.SIGKILL)


sys.addaudithook(count)
main()
