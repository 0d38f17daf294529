"""Time compiled substitutes of the default fit.

    python -m benchmarks.substitutes [borehole] [spill] [build] [process] [log]

`borehole` (80 runs, one response) and `spill` (100 runs, 5,000 responses) time one prediction in C.
Beside it are egobox, called from Python for the mean alone, and the time to read the model's arrays
from memory once. For `spill`, egobox fits the principal components that hold 99.99% of the
variance, up to 20 of them.
"""

import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np

import emulator
import orchestrator
from benchmarks.emulation.problems import FIELDS, STANDARD, Problem
from benchmarks.substitutes.long_log import long_log
from emulator.arrays import one_thread
from emulator.codegen.c_source import c_source
from emulator.codegen.compiler import Compiler
from emulator.codegen.exporting import export
from emulator.codegen.layout import flatten

HERE = Path(__file__).parent
ROUNDS = 7
EXPLAINED = 0.9999
SOLVER = """
import math, sys
a, b = map(float, open("deck").read().split())
with open("out.csv", "w") as file:
    print("t,y", file=file)
    for i in range(int(sys.argv[1])):
        t = i / int(sys.argv[1])
        print(f"{t:.6f},{math.exp(-a * t) * math.cos(9 * b * t):.6e}", file=file)
"""


def fitted(problem: Problem):
    X = problem.design(0)[0]
    Y = problem.function(X)
    return X, Y, emulator.fit(X, Y, domain=(0, 1))


def by_egobox(X, Y):
    """Return egobox's predictor of the mean. Many responses go through principal components."""
    import egobox

    def fit(y):
        return egobox.Gpx.builder(corr_spec=egobox.CorrelationSpec.MATERN52, seed=0).fit(X, y)

    if Y.ndim == 1:
        return fit(Y).predict
    centre = Y.mean(axis=0)
    left, sizes, basis = np.linalg.svd(Y - centre, full_matrices=False)
    rank = min(1 + np.searchsorted(np.cumsum(sizes**2), EXPLAINED * np.sum(sizes**2)), 20)
    models, basis = [fit(y) for y in (left * sizes).T[:rank]], basis[:rank].copy()
    return lambda x: np.ravel([model.predict(x) for model in models]) @ basis + centre


def one_point(problem: Problem, folder: Path) -> str:
    """Time one compiled prediction, beside egobox and beside reading the arrays once."""
    X, Y, model = fitted(problem)
    sources = c_source([model], with_sd=False) | {"timing.c": (HERE / "timing.c").read_text()}
    Compiler.find().build(sources, folder / "timing")
    size = sum(
        (group.low_rank.basis.nbytes if group.low_rank else 0)
        + sum(
            m.kriging.weights.nbytes + m.kriging.sites.nbytes
            for m in group.members
            if m.mean_weight
        )
        for group in flatten([model])[0].all_groups
    )
    peer, rounds = by_egobox(X, Y), []
    for _ in range(ROUNDS):
        printed = subprocess.check_output([folder / "timing", str(size)])
        theirs = timeit.timeit(lambda: peer(X[:1]), number=500) / 500
        rounds.append([*map(float, printed.split()), theirs])
    ours, reading, theirs = 1e6 * np.median(rounds, axis=0)
    return (
        f"{ours:.2f} us against egobox's {theirs:.1f} us ({theirs / ours:.1f} times faster); "
        f"reading its {size / 1e3:.0f} kB once takes {reading:.2f} us ({ours / reading:.1f})"
    )


def build(folder: Path) -> str:
    """Time the export and compilation of a fit of 300 runs and 20,000 responses."""
    model, started = fitted(FIELDS["spill20k"])[2], time.perf_counter()
    export(model, folder / "fast", to="binary")
    return f"{time.perf_counter() - started:.1f} s, {(folder / 'fast').stat().st_size / 1e6:.0f} MB"


def whole_process(folder: Path) -> str:
    """Time a substitute's whole process, beside a C program that only copies the output file."""
    (folder / "solver.py").write_text(SOLVER)
    (folder / "template").write_text("{{ a }} {{ b }}\n")
    (folder / "deck").write_text("1.5 1.25\n")
    Compiler.find().build({"copying.c": (HERE / "copying.c").read_text()}, folder / "copying")

    def timed(*command) -> float:
        (folder / "out.csv").unlink(missing_ok=True)
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, check=True)
        return time.perf_counter() - started

    found = []
    for rows in ("100", "5000", "20000"):
        study = orchestrator.Study(
            folder=folder,
            simulator={
                "adapter": "command",
                "command": [sys.executable, "solver.py", rows],
                "files": ["solver.py"],
                "templates": {"deck": "template"},
            },
            inputs={name: {"range": [1, 2]} for name in "ab"},
            outputs={"y": {"file": "out.csv", "column": "y", "over": "t"}},
            stages=[{"runs": 40}],
        )
        fast = orchestrator.run(study, out=folder / rows).path / "substitute" / "fast"
        timed(fast, rows)
        (folder / "out.csv").rename(folder / "sample")
        pairs = [(timed(fast, rows), timed("./copying", "sample", "out.csv")) for _ in range(101)]
        ours, copy = 1e3 * np.median(pairs, axis=0)
        found.append(f"{rows} rows {ours:.2f} ms against {copy:.2f} ms ({ours / copy:.2f})")
    return "; ".join(found)


ROWS = {
    "borehole": lambda folder: one_point(STANDARD["borehole"], folder),
    "spill": lambda folder: one_point(FIELDS["spill5k"], folder),
    "build": build,
    "process": whole_process,
    "log": long_log,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or ROWS:
        with tempfile.TemporaryDirectory() as scratch, one_thread():
            print(f"{name}: {ROWS[name](Path(scratch))}", flush=True)
