"""Kill whole campaigns at random moments, resume them, and compare them with an undisturbed one.

A kill may fall while workers start, between stages or during the fit, so many kills interrupt no
run. The simulator logs each call, and every interrupted run is called again. The number of repeated
runs is therefore an upper bound on the runs that the kills interrupted.

Run it on an idle machine. If workers take several seconds to start, nearly every kill comes before
the first run, and a campaign may never finish.
"""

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
    """Run campaigns until at least `kills` kills have been= killed, and return a summary.

    Exit if a campaign's store differs from the undisturbed one, or if it repeated more runs than
    its workers could have had in progress when they were killed.
    """
    log, results = folder / "calls", folder / "results"
    (folder / "model.py").write_text(MODEL)
    (folder / "study.toml").write_text(STUDY.format(log=log))
    expected = orchestrator.run(folder, out=folder / "undisturbed").dataset.drop_vars("seconds")
    command = [sys.executable, "-m", "orchestrator", "run", folder, "--workers", str(WORKERS)]
    rng, killed, campaigns, repeated = random.Random(0), 0, 0, 0
    while killed < kills:
        shutil.rmtree(results, ignore_errors=True)
        log.unlink()
        before = killed
        while _run_and_kill(command, results, rng.expovariate(1 / 0.7)):
            killed += 1
        extra = len(log.read_text().splitlines()) - expected.sizes["run"]
        if not orchestrator.Results(results).dataset.drop_vars("seconds").identical(expected):
            raise SystemExit(f"The store differs after kill {killed}.")
        if extra > WORKERS * (killed - before):
            raise SystemExit(f"{killed - before} kills repeated {extra} runs.")
        campaigns, repeated = campaigns + 1, repeated + extra
    return (
        f"{killed} kills over {campaigns} campaigns interrupted at most {repeated} runs, "
        "which were repeated; every store equals the undisturbed one"
    )


def _run_and_kill(command: list, results: Path, delay: float) -> bool:
    """Start a campaign and kill it after `delay` seconds. Return False if it finished first.

    The delay counts from when the campaign takes its lock, so that no kill is spent on imports.
    """
    earlier = _scratch_folders(results)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, start_new_session=True, **quiet) as campaign:
        while campaign.poll() is None and _scratch_folders(results) <= earlier:
            time.sleep(0.01)
        try:
            if campaign.wait(delay):
                raise SystemExit(f"A resumed campaign exited with {campaign.returncode}.")
        except subprocess.TimeoutExpired:
            os.killpg(campaign.pid, signal.SIGKILL)
            return True
    return False


def _scratch_folders(results: Path) -> set[Path]:
    """List the scratch folders. A new one shows that a campaign has taken the lock."""
    try:
        return set((results / ".scratch").iterdir())
    except FileNotFoundError:
        return set()
