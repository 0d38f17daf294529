"""Time and memory, each beside a reference measured in the same run."""

import time
from functools import cache, partial
from importlib import import_module
from typing import NamedTuple

import numpy as np

from benchmarks.emulation import standard
from benchmarks.emulation.cases import responses
from benchmarks.emulation.isolation import isolated, peak_mib
from benchmarks.emulation.markdown import number, table
from benchmarks.emulation.peers import SETUPS
from benchmarks.emulation.problems import FIELDS, STANDARD, Problem

# Short fits are repeated, for the median, until either is reached.
REPEATS = 9
REPEAT_SECONDS = 3


class Job(NamedTuple):
    setup: str
    problem: Problem
    points: int = 100


class Row(NamedTuple):
    ours: Job
    reference: Job
    target: str


def beside(ours, peer, problem, target, points=100):
    return Row(Job(ours, problem, points), Job(peer, problem, points), target)


def borehole(runs):
    return STANDARD["borehole"]._replace(runs=runs)


@cache
def wide(thousands):
    return Job("simdouble", Problem(partial(standard.spill, ns=5 * thousands, nt=200), 4, 200))


LINEAR = "ratios of 2 to half the responses"
ROWS = {
    "default-80": beside("simdouble", "sklearn-tuned", borehole(80), "fit ratio at most 3"),
    "default-500": beside("simdouble", "sklearn-tuned", borehole(500), "fit ratio at most 1"),
    "matern-80": beside("simdouble-matern", "libkriging", borehole(80), "fit ratio at most 2"),
    "matern-500": beside("simdouble-matern", "libkriging", borehole(500), "fit ratio at most 2"),
    "radial-80": beside("simdouble-radial", "libkriging", borehole(80), "fit ratio at most 2"),
    "radial-500": beside("simdouble-radial", "libkriging", borehole(500), "fit ratio at most 2"),
    "spill5k": beside("simdouble", "libkriging", FIELDS["spill5k"], "fit ratio at most 0.5"),
    "spill20k": beside(
        "simdouble", "libkriging", FIELDS["spill20k"], "fit ratio at most 0.5, under 1,024 MiB"
    ),
    "responses-100k": Row(wide(100), wide(50), LINEAR),
    "responses-200k": Row(wide(200), wide(100), LINEAR),
    "runs-2000": beside(
        "simdouble", "libkriging", STANDARD["wing"]._replace(runs=2000), "fit under 120 s"
    ),
    "million-points": beside(
        "simdouble", "sklearn-tuned", borehole(80), "bounded memory", points=10**6
    ),
}
FIGURES = {"fit": "Fit, s", "predict": "Predict, s", "peak": "Peak, MiB"}


def measure(job):
    """The peak is the whole process's: the library, the data, the fit and the prediction."""
    setup, problem = SETUPS[job.setup], job.problem
    import_module(setup.module)
    X, _ = problem.design(0)
    # A run at a time, lest the test function's temporaries set the peak.
    Y = np.empty((len(X), responses(problem, X[:1]).size))
    for run, point in enumerate(X):
        Y[run] = responses(problem, point[None])[0]
    times = []
    while len(times) < REPEATS and sum(times) < REPEAT_SECONDS:
        fitted = None  # The last model must not add to the next fit's peak.
        started = time.perf_counter()
        fitted = setup.fit(X, Y)
        times.append(time.perf_counter() - started)
    points = np.random.default_rng(0).random((job.points, problem.inputs))
    started = time.perf_counter()
    fitted.predict(points)
    return {"fit": np.median(times), "predict": time.perf_counter() - started, "peak": peak_mib()}


def report(names, seconds):
    measured = cache(partial(isolated, measure, seconds=seconds))
    rows, failures = [], []
    for name in names:
        *jobs, target = ROWS[name]
        ours, reference = map(measured, jobs)
        cells = [compared(ours.get(key, np.nan), reference.get(key, np.nan)) for key in FIGURES]
        rows.append([name, jobs[1].setup, *cells, target])
        failures += [
            f"- {name}: {job.setup} failed: {measured(job)['failure']}"
            for job in jobs
            if "failure" in measured(job)
        ]
    header = ["Row", "Reference", *FIGURES.values(), "Target"]
    return "\n".join([table("Ours / the reference's", header, rows), *failures])


def compared(ours, reference):
    return f"{number(ours)} / {number(reference)} = **{number(ours / reference)}**"
