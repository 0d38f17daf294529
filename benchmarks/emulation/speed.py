"""Time and memory of a fit and a prediction, each beside a reference measured in the same run.

The `default` rows use the default fit, and `matern` and `radial` use one named correlation family
from one start, on the borehole function with 80 or 500 runs. The `responses` rows fit 200 runs
beside our own fit of half as many responses, so a ratio of 2 means that the cost is linear. Every
row but `million-points` predicts 100 points.
"""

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

# A fit is repeated until either limit is reached, and its median time is reported.
REPEATS = 9
REPEAT_SECONDS = 3


class Job(NamedTuple):
    """One measurement: a set-up, the problem that it fits, and how many points it predicts."""

    setup: str
    problem: Problem
    points: int = 100


class Row(NamedTuple):
    ours: Job
    reference: Job


def beside(ours, peer, problem, points=100):
    return Row(Job(ours, problem, points), Job(peer, problem, points))


def borehole(runs):
    return STANDARD["borehole"]._replace(runs=runs)


@cache
def large_field(thousands):
    """The default fit of the spill problem with this many thousand responses."""
    return Job("simdouble", Problem(partial(standard.spill, ns=5 * thousands, nt=200), 4, 200))


ROWS = {
    "default-80": beside("simdouble", "sklearn-tuned", borehole(80)),
    "default-500": beside("simdouble", "sklearn-tuned", borehole(500)),
    "matern-80": beside("simdouble-matern", "libkriging", borehole(80)),
    "matern-500": beside("simdouble-matern", "libkriging", borehole(500)),
    "radial-80": beside("simdouble-radial", "libkriging", borehole(80)),
    "radial-500": beside("simdouble-radial", "libkriging", borehole(500)),
    "spill5k": beside("simdouble", "libkriging", FIELDS["spill5k"]),
    "spill20k": beside("simdouble", "libkriging", FIELDS["spill20k"]),
    "responses-100k": Row(large_field(100), large_field(50)),
    "responses-200k": Row(large_field(200), large_field(100)),
    "runs-2000": beside("simdouble", "libkriging", STANDARD["wing"]._replace(runs=2000)),
    "million-points": beside("simdouble", "sklearn-tuned", borehole(80), points=10**6),
}
FIGURES = {"fit": "Fit, s", "predict": "Predict, s", "peak": "Peak, MiB"}


def measure(job):
    """Time the fit and one prediction. The peak memory includes the library and the data."""
    setup, problem = SETUPS[job.setup], job.problem
    import_module(setup.module)
    X, _ = problem.design(0)
    # Evaluate one run at a time, so that the test function's temporaries do not set the peak.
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
    """Measure the named rows, and return their table and a list of any failures."""
    measured = cache(partial(isolated, measure, seconds=seconds))
    rows, failures = [], []
    for name in names:
        jobs = ROWS[name]
        ours, reference = map(measured, jobs)
        cells = [compared(ours.get(key, np.nan), reference.get(key, np.nan)) for key in FIGURES]
        rows.append([name, jobs.reference.setup, *cells])
        failures += [
            f"- {name}: {job.setup} failed: {measured(job)['failure']}"
            for job in jobs
            if "failure" in measured(job)
        ]
    header = ["Row", "Reference", *FIGURES.values()]
    return "\n".join([table("Ours / the reference's", header, rows), *failures])


def compared(ours, reference):
    return f"{number(ours)} / {number(reference)} = **{number(ours / reference)}**"
