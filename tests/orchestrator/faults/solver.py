"""A stand-in simulator that misbehaves on request: solver.py HOME X.

It logs each start in HOME/calls. While HOME/fault exists, runs with X above 0.5 do as it says.
"""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

home, x = Path(sys.argv[1]), float(sys.argv[2])
with (home / "calls").open("a") as log:
    print(x, file=log)
fault = (home / "fault").read_text() if x > 0.5 and (home / "fault").exists() else ""
if fault == "hang":
    # The grandchild leaves our process group, as an MPI launcher's daemons do.
    sleeper = [sys.executable, "-S", "-c", "import time; time.sleep(120)"]
    grandchild = subprocess.Popen(sleeper, start_new_session=True)
    with (home / "pids").open("a") as pids:
        print(os.getpid(), grandchild.pid, file=pids)
    time.sleep(120)
while fault == "wait" and (home / "fault").exists():
    time.sleep(0.02)
while fault == "flood":
    print("x" * 10_000)
    time.sleep(0.001)
if fault == "segfault":
    os.kill(os.getpid(), signal.SIGSEGV)
if fault == "ask":
    input()
print("Y =", x * x, "THREADS =", os.environ["OMP_NUM_THREADS"])
