"""Training and test runs, from a test function or from an ensemble of real simulator runs.

The ensembles are not in the repository, and one that is not in `ENSEMBLE_FOLDER` is skipped. They
were consulted while the default fit was developed, so they are not held out.

| Ensemble | Source | Training, test runs | Inputs, responses |
| --- | --- | --- | --- |
| `humanity` | Overstall and Woods's DIAMOND runs, from RobustGaSP | 120, 120 | 13, 5 |
| `reaction_diffusion` | The AutoEmulate project | 40, 10 | 2, 2,500 |
| `fayans` | The surmise repository; 11% of the values are missing | 500, 500 | 13, 198 |

`fayans-100` and `fayans-200` train on the first 100 or 200 runs, and test on all 500.
"""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.emulation import problems

ENSEMBLE_FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data" / "ensembles"
# Each ensemble's folder, and how many of its training runs are used (None for all).
ENSEMBLES = {
    "humanity": ("humanity", None),
    "reaction_diffusion": ("reaction_diffusion", None),
    "fayans": ("fayans", None),
    # surmise's PCGPwM cannot fit all 500 runs within 600 s, so it is compared on these. It searches
    # the likelihood of each principal component, which takes 26 s at 100 runs and 175 s at 200.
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
    """Training and test data. Inputs are (runs, inputs), and responses (runs, responses)."""

    X: np.ndarray
    Y: np.ndarray
    test_X: np.ndarray
    test_Y: np.ndarray

    def fingerprint(self):
        """Hash the training runs, in single precision so that NumPy versions agree."""
        runs = np.hstack([self.X, self.Y]).astype(np.float32)
        return hashlib.sha256(runs.tobytes()).hexdigest()[:16]


def cases(name, seeds):
    """Yield a problem's case for each seed, or the single case of an ensemble."""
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
    """Read X.csv and Y.csv. If there are no test files, test on the last fifth of the runs."""

    def read(name):
        return np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)

    X, Y = read("X"), read("Y")
    if (folder / "X_test.csv").exists():
        return Case(X, Y, read("X_test"), read("Y_test"))
    split = len(X) * 4 // 5
    return Case(X[:split], Y[:split], X[split:], Y[split:])
