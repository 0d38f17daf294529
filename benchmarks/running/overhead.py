"""Time many runs of trivial.c under a bare thread pool, under simdouble and under Dakota.

About 0.3 s of simdouble's time starts and ends Dask. The rest is about 2 ms a run more than the
pool, which stores nothing: a third of a worker's time goes to the journal record and its fsync.
"""

import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import orchestrator

WORKERS = 2
DAKOTA_INPUT = """
method sampling samples = {runs} seed = 1
variables uniform_uncertain = 3 lower_bounds 0 0 0 upper_bounds 1 1 1
interface fork analysis_drivers = '{driver}' asynchronous evaluation_concurrency = {workers}
  parameters_file = 'params' results_file = 'results' work_directory directory_tag
responses response_functions = 100 no_gradients no_hessians
"""
DAKOTA_RUN = """
import sys, time, dakota.environment as dakota
started = time.perf_counter()
dakota.study(callbacks={}, input_string=sys.argv[1]).execute()
print(time.perf_counter() - started, file=sys.stderr)
"""


def build(folder: Path) -> None:
    """Compile trivial.c into the folder, and write the template of its input file."""
    subprocess.run(
        ["cc", "-O2", Path(__file__).with_name("trivial.c"), "-o", folder / "trivial", "-lm"],
        check=True,
    )
    (folder / "template").write_text("{{ a }} {{ b }} {{ c }}\n")


def time_thread_pool(folder: Path, runs: int) -> float:
    """Time a pool that makes a folder, runs the program and reads its table, but stores nothing."""

    def one(number: int, point: np.ndarray) -> np.ndarray:
        workdir = folder / f"bare-{number}"
        workdir.mkdir()
        (workdir / "in.txt").write_text(" ".join(map(str, point)))
        subprocess.run([folder / "trivial"], cwd=workdir, check=True)
        values = np.loadtxt(workdir / "out.csv", delimiter=",", skiprows=1)
        shutil.rmtree(workdir)
        return values

    started = time.perf_counter()
    with ThreadPoolExecutor(WORKERS) as pool:
        list(pool.map(one, range(runs), np.random.default_rng(0).random((runs, 3))))
    return time.perf_counter() - started


def time_simdouble(folder: Path, runs: int, resume: bool = False) -> float:
    """Time all of `orchestrator.run`: the design, Dask's start and end, the journal and store."""
    study = orchestrator.Study(
        folder=folder,
        simulator={
            "adapter": "command",
            "command": ["./trivial"],
            "files": ["trivial"],
            "templates": {"in.txt": "template"},
        },
        inputs={name: {"range": [0, 1]} for name in "abc"},
        outputs={"y": {"file": "out.csv", "column": "y", "over": "t"}},
        stages=[{"design": "lhs", "runs": runs}],
    )
    if not resume:
        shutil.rmtree(folder / "results", ignore_errors=True)
    started = time.perf_counter()
    orchestrator.run(study, workers=WORKERS, runs_only=True)
    return time.perf_counter() - started


def time_dakota(folder: Path, runs: int) -> float:
    """Time a Dakota sampling study, leaving out the start of Python and the import of Dakota."""
    text = DAKOTA_INPUT.format(runs=runs, driver=folder / "trivial", workers=WORKERS)
    done = subprocess.run(
        [sys.executable, "-c", DAKOTA_RUN, text],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        check=True,
    )
    return float(done.stderr.split()[-1])
