"""The default fit of fields that move or scale, beside `align=False` and beside elastic alignment.

    python -m benchmarks.moving_fields [tuned] [held-out] [PROBLEM ...]

Every figure is the median over three optimised Latin hypercubes. Error is the test RMSE over the
test values' standard deviation, pooled over the field. "Steep" is the coverage of the 95% intervals
among the tenth of the test values where the field is steepest. Times are ratios to `align=False`,
measured in turn in one process: of the fit, and of one prediction of the mean in compiled C.

The elastic peer's errors are read from the file that `python -m benchmarks.moving_fields.elastic`
writes. It aligns curves only. The held-out problems need Cantera and ngspice.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import gmean

import emulator
from benchmarks.emulation.markdown import table
from benchmarks.moving_fields import elastic
from benchmarks.moving_fields.problems import HELD_OUT, SEEDS, TUNED, case, pooled_error
from emulator.codegen.c_source import c_source
from emulator.codegen.compiler import Compiler

SETS = {"tuned": TUNED, "held-out": HELD_OUT}
TIMING = Path(__file__).parents[1] / "substitutes" / "timing.c"
COLUMNS = {
    "Error": ".2%",
    "Unaligned": ".1%",
    "Over unaligned": ".3f",
    "Over elastic": ".3f",
    "Coverage": ".1%",
    "Steep": ".1%",
    "Cross-validated over true": ".2f",
    "Time to fit": ".1f",
    "Time in C": ".1f",
}


def steepness(truth, training):
    """Each test value's slope: on a grid by differences, and on a mesh towards its neighbours."""
    if "x" not in getattr(training, "coords", ()):
        return np.sqrt(sum(np.gradient(truth, axis=axis) ** 2 for axis in range(1, truth.ndim)))
    nodes = np.column_stack([training.x, training.y])
    distances, near = KDTree(nodes).query(nodes, range(2, 7))
    return np.max(np.abs(truth[:, near] - truth[..., None]) / distances, axis=2)


def timed_fit(runs, align):
    started = time.perf_counter()
    model = emulator.fit(runs.X, runs.Y, domain=(0, 1), align=align, progress=False)
    return model, time.perf_counter() - started


def ratio_in_c(aligned, plain):
    with tempfile.TemporaryDirectory() as folder:
        programs = [Path(folder, name, "timing") for name in ("aligned", "plain")]
        for model, program in zip((aligned, plain), programs, strict=True):
            sources = c_source([model], with_sd=False) | {"timing.c": TIMING.read_text()}
            Compiler.find().build(sources, program)
        rounds = [
            [float(subprocess.check_output([program, "8"]).split()[0]) for program in programs]
            for _ in range(3)
        ]
    return np.divide(*np.min(rounds, axis=0))


def measure(name, seed):
    """The figures of `COLUMNS`, for one design."""
    runs = case(name, seed)
    (model, seconds), (plain, plain_seconds) = timed_fit(runs, None), timed_fit(runs, False)
    found, truth = model.predict(runs.test_X), runs.test_Y
    error, unaligned = pooled_error(found.mean, truth), pooled_error(plain(runs.test_X), truth)
    low, high = found.interval(0.95)
    covered, slopes = (low <= truth) & (truth <= high), steepness(truth, runs.Y)
    peer = elastic.stored_error(name, runs) if name in TUNED and runs.Y.ndim == 2 else None
    return [
        *(error, unaligned, error / unaligned, error / peer if peer else np.nan),
        *(covered.mean(), covered[slopes >= np.quantile(slopes, 0.9)].mean()),
        *(model.cv_error / error, seconds / plain_seconds, ratio_in_c(model, plain)),
    ]


def cells(figures):
    pairs = zip(figures, COLUMNS.values(), strict=True)
    return ["" if np.isnan(value) else format(value, form) for value, form in pairs]


def main():
    for chosen in sys.argv[1:] or SETS:
        names = list(SETS.get(chosen, [chosen]))
        medians = np.array([np.median([measure(n, s) for s in SEEDS], axis=0) for n in names])
        means = [
            (np.mean if column in ("Coverage", "Steep") else gmean)(own[~np.isnan(own)])
            if not np.isnan(own).all()
            else np.nan
            for column, own in zip(COLUMNS, medians.T, strict=True)
        ]
        rows = [[name, *cells(row)] for name, row in zip(names, medians, strict=True)]
        print(
            table(
                chosen,
                ["Problem", *COLUMNS],
                [*rows, ["Mean (of ratios, geometric)", *cells(means)]],
            )
        )


if __name__ == "__main__":
    main()
