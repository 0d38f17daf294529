"""Kill whole campaigns at random moments, finish them, and compare with undisturbed ones."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import orchestrator

WORKERS = 2
MODEL = """
import math, time
def f(a, b, log):
    with open(log, "a") as file:
        print(a, b, file=file)
    time.sleep(0.03)
    return {"peak": math.sin(3 * a) + b, "curve": [a * t + b * b for t in range(50)]}
"""
STUDY = """
[simulator]
adapter = "python"
function = "model.py:f"
parameters = {{ log = "{log}" }}
[inputs]
a = {{ range = [0, 1] }}
b = {{ range = [0, 1] }}
[[stages]]
design = "lhs"
runs = 40
[[stages]]
design = "lhs"
runs = 20
"""


def soak(folder: Path, kills: int) -> str:
    log, results = folder / "calls", folder / "results"
    (folder / "model.py").write_text(MODEL)
    (folder / "study.toml").write_text(STUDY.format(log=log))
    calm = orchestrator.run(folder, out=folder / "calm").dataset.drop_vars("seconds")
    command = [sys.executable, "-m", "orchestrator", "run", folder, "--workers", str(WORKERS)]
    rng, made, campaigns, repeated = random.Random(0), 0, 0, 0
    while made < kills:
        shutil.rmtree(results, ignore_errors=True)
        log.unlink()
        before = made
        while _killed(command, results, rng.expovariate(1 / 0.7)):
            made += 1
        extra = len(log.read_text().splitlines()) - calm.sizes["run"]
        if not orchestrator.Results(results).dataset.drop_vars("seconds").identical(calm):
            raise SystemExit(f"The store differs after kill {made}.")
        if extra > WORKERS * (made - before):
            raise SystemExit(f"{made - before} kills repeated {extra} runs.")
        campaigns, repeated = campaigns + 1, repeated + extra
    return f"{made} kills over {campaigns} campaigns: every store equal, {repeated} runs repeated"


def _killed(command: list, results: Path, delay: float) -> bool:
    """The delay counts from when the campaign takes its lock, so no kill is spent on imports."""
    earlier = _owners(results)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, start_new_session=True, **quiet) as campaign:
        while campaign.poll() is None and _owners(results) <= earlier:
            time.sleep(0.01)
        try:
            if campaign.wait(delay):
                raise SystemExit(f"A resumed campaign exited with {campaign.returncode}.")
        except subprocess.TimeoutExpired:
            os.killpg(campaign.pid, signal.SIGKILL)
            return True
    return False


def _owners(results: Path) -> set[Path]:
    """Each campaign that takes the lock makes a scratch folder, and clears the others away."""
    try:
        return set((results / ".scratch").iterdir())
    except FileNotFoundError:
        return set()
