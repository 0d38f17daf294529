"""Time the substitute's build for logs of growing length, beside one search for their numbers."""

import re
import resource
import sys
import time
from pathlib import Path

import orchestrator

RUNS = 6
MEGABYTES = (1, 5, 50)
STAND_IN = """
import random, sys
k, steps = float(sys.argv[1]), int(float(sys.argv[2]) * 1e6 / 300)
rng = random.Random(k)
for step in range(int(steps * (0.9 + 0.07 * k))):
    print(f"Time = {step / 100:g}\\nCourant Number mean: {k * step / (step + 50):g}")
    for turn in range(rng.randint(1, 3)):
        print(
            "velocityIterator:  working on component Ux, starting residual norm = "
            f"{rng.random():g}, closing residual = {rng.random() * 1e-6:g}"
        )
print(f"peak = {k * k:.5f}")
"""


def long_log(folder: Path) -> str:
    """The runs differ in their count of steps, and in each step's count of iterations."""
    (folder / "code.py").write_text(STAND_IN)
    found = []
    for megabytes in MEGABYTES:
        command = [sys.executable, "-S", "code.py", "{{ k }}", str(megabytes)]
        study = orchestrator.Study(
            folder=folder,
            simulator={"adapter": "command", "command": command, "files": ["code.py"]},
            inputs={"k": {"range": [1, 2]}},
            outputs={"peak": {"file": "stdout", "after": "peak ="}},
            stages=[{"runs": RUNS}],
        )
        orchestrator.run(study, out=folder / str(megabytes), runs_only=True)
        started = time.perf_counter()
        orchestrator.run(study, out=folder / str(megabytes))
        build = time.perf_counter() - started
        line = "Ux, starting residual norm = 0.134364, closing residual = 8.47434e-07\n"
        text, started = line * (megabytes * 10**6 // len(line)), time.perf_counter()
        re.findall(r"[-+]?[0-9][0-9.]*(?:e[-+][0-9]+)?", text)
        search = RUNS * (time.perf_counter() - started)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        found.append(
            f"{megabytes} MB {build:.0f} s ({build / megabytes:.1f} s/MB, "
            f"{build / search:.0f} searches, peak {peak:.1f} GiB)"
        )
    return "; ".join(found)
