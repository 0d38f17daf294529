"""Runs to fit and runs to test on, from a test function or a real ensemble."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.emulation import problems

ENSEMBLE_FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data" / "ensembles"
# Each one's folder, and how many of its first training runs are used: None for all.
ENSEMBLES = {
    "humanity": ("humanity", None),
    "reaction_diffusion": ("reaction_diffusion", None),
    "fayans": ("fayans", None),
    # surmise's PCGPwM does not fit all 500 runs within the cap, so it is compared on these.
    "fayans-100": ("fayans", 100),
    "fayans-200": ("fayans", 200),
}
ONE_RESPONSE = {
    "standard": problems.STANDARD,
    "varied": problems.VARIED,
    "engineering": problems.ENGINEERING,
    "held-out": problems.HELD_OUT,
}
MANY_RESPONSES = {"fields": problems.FIELDS, "held-out-fields": problems.HELD_OUT_FIELDS}
SETS = ONE_RESPONSE | MANY_RESPONSES | {"ensembles": ENSEMBLES}
FUNCTIONS = {
    name: problem
    for group in (ONE_RESPONSE | MANY_RESPONSES).values()
    for name, problem in group.items()
}


class Case(NamedTuple):
    X: np.ndarray
    Y: np.ndarray
    test_X: np.ndarray
    test_Y: np.ndarray

    def fingerprint(self):
        """Changes with the problem; single precision hides one NumPy's rounding from another's."""
        runs = np.hstack([self.X, self.Y]).astype(np.float32)
        return hashlib.sha256(runs.tobytes()).hexdigest()[:16]


def cases(name, seeds):
    """A problem's case for each seed. An ensemble has just one split."""
    if name in ENSEMBLES:
        folder, runs = ENSEMBLES[name]
        case = read_ensemble(ENSEMBLE_FOLDER / folder)
        yield case._replace(X=case.X[:runs], Y=case.Y[:runs])
        return
    problem = FUNCTIONS[name]
    for seed in seeds:
        X, test_X = problem.design(seed)
        yield Case(X, responses(problem, X), test_X, responses(problem, test_X))


def responses(problem, X):
    return problem.function(X).reshape(len(X), -1)


def read_ensemble(folder):
    def read(name):
        return np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)

    X, Y = read("X"), read("Y")
    if (folder / "X_test.csv").exists():
        return Case(X, Y, read("X_test"), read("Y_test"))
    split = len(X) * 4 // 5
    return Case(X[:split], Y[:split], X[split:], Y[split:])
