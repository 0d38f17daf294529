"""Measure campaigns on two workers.

python -m benchmarks.running [overhead] [unequal] [scaling] [large] [help] [soak]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import orchestrator
from benchmarks.running import overhead as trivial
from benchmarks.running.soak import soak as kill_at_random

LARGE = """
import resource, sys, time, orchestrator
results = orchestrator.run(sys.argv[1], workers=2, runs_only=True)
def peak(): return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
print(f"peak {peak():.0f} MiB", end="")
for name, index in (("one run", (250,)), ("one response", (slice(None), 123456))):
    started = time.perf_counter()
    results.dataset["y"][index].values
    print(f"; {name} read in {time.perf_counter() - started:.2f} s", end="")
print(f"; peak after those {peak():.0f} MiB")
"""


def overhead(folder: Path) -> str:
    """Time 500 runs of a trivial C program under each runner, as the median of five rounds."""
    trivial.build(folder)
    runners = {
        "bare": trivial.time_thread_pool,
        "simdouble": trivial.time_simdouble,
        "Dakota": trivial.time_dakota,
    }
    rounds = [[runner(folder, 500) for runner in runners.values()] for _ in range(5)]
    seconds = np.median(rounds, axis=0)
    return ", ".join(
        f"{n} {s:.2f} s ({s / seconds[0]:.2f})" for n, s in zip(runners, seconds, strict=True)
    )


def unequal(folder: Path) -> str:
    """Measure how busy the workers are when one run in twenty takes a thousand times as long."""
    (folder / "model.py").write_text(
        "import time\ndef f(x):\n    start = time.time()\n"
        "    time.sleep(2 if x > 0.95 else 0.002)\n"
        "    return {'start': start, 'end': time.time()}\n"
    )
    simulator = {"adapter": "python", "function": "model.py:f"}
    stages = [{"design": "lhs", "runs": 400}]
    study = orchestrator.Study(
        folder=folder, simulator=simulator, inputs={"x": {"range": [0, 1]}}, stages=stages
    )
    runs = orchestrator.run(study, workers=2, runs_only=True).dataset
    busy = (runs.end - runs.start).sum() / (2 * (runs.end.max() - runs.start.min()))
    return f"workers {float(busy):.1%} busy"


def scaling(folder: Path) -> str:
    """Compare the time a run in campaigns of 2,000 and 20,000 runs, and resume the larger one."""
    trivial.build(folder)
    before = [trivial.time_simdouble(folder, 2000) for _ in range(3)]
    many = trivial.time_simdouble(folder, 20000) / 20000
    resumed = trivial.time_simdouble(folder, 20000, resume=True)
    # Time short campaigns both before and after the long one, since the disk's speed drifts.
    few = np.mean([*before, *(trivial.time_simdouble(folder, 2000) for _ in range(3))]) / 2000
    each = f"{few * 1e3:.2f} and {many * 1e3:.2f} ms a run ({many / few:.2f})"
    return f"{each}; resumed in {resumed:.1f} s"


def large(folder: Path) -> str:
    """Store 500 runs of a million values. Report the coordinator's peak memory, and read times."""
    (folder / "model.py").write_text(
        "import numpy as np\ndef f(x): return np.sin(x * np.arange(1_000_000))\n"
    )
    (folder / "study.toml").write_text(
        '[simulator]\nadapter = "python"\nfunction = "model.py:f"\n'
        '[inputs]\nx = { range = [0, 1] }\n[[stages]]\ndesign = "lhs"\nruns = 500\n'
    )
    return subprocess.check_output([sys.executable, "-c", LARGE, folder], text=True).strip()


def start_up(folder: Path) -> str:
    """Time `simdouble --help` beside importing NumPy."""

    def timed(*arguments: str) -> float:
        started = time.perf_counter()
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        return time.perf_counter() - started

    pairs = [
        (timed("-m", "orchestrator", "--help"), timed("-c", "import numpy")) for _ in range(11)
    ]
    ours, numpy = np.median(pairs, axis=0)
    return f"{ours * 1e3:.0f} ms against {numpy * 1e3:.0f} ms ({ours / numpy:.2f})"


ROWS = {
    "overhead": overhead,
    "unequal": unequal,
    "scaling": scaling,
    "large": large,
    "help": start_up,
    "soak": lambda folder: kill_at_random(folder, 200),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or ROWS:
        with tempfile.TemporaryDirectory() as scratch:
            print(f"{name}: {ROWS[name](Path(scratch))}", flush=True)
