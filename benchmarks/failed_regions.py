"""How well zones of failure and gaps are found, and how often one is marked where there is none.

python -m benchmarks.failed_regions [SEEDS]
"""

import sys
from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.stats import qmc

from emulator.arrays import Floats, Mask, one_thread
from emulator.space.predictors import Coordinates
from emulator.space.space import Space
from emulator.space.variables import Input
from emulator.space.zones import Validity
from emulator.validity.survey import survey

Shape = Callable[[Floats, float], Mask]
SHAPES: dict[str, tuple[int, Shape]] = {
    "edge": (1, lambda X, t: X[:, 0] > 0.55 + 0.25 * t),
    "band": (1, lambda X, t: np.abs(X[:, 0] - 0.35 - 0.3 * t) < 0.13),
    "both ends": (1, lambda X, t: np.abs(X[:, 0] - 0.45 - 0.1 * t) > 0.33),
    "category": (2, lambda X, t: X[:, 0] == int(3 * t)),
    "corner": (2, lambda X, t: (X[:, 0] > 0.45 + 0.15 * t) & (X[:, 1] < 0.5)),
    "slope": (2, lambda X, t: X[:, 0] + (0.5 + t) * X[:, 1] > 1.03 + 0.6 * t),
    "curve": (2, lambda X, t: X[:, 0] * X[:, 1] > 0.3 + 0.15 * t),
    "disc": (2, lambda X, t: np.hypot(X[:, 0] - 0.35 - 0.3 * t, X[:, 1] - 0.55) < 0.27),
    "sum of all": (4, lambda X, t: X.mean(axis=1) > 0.54 + 0.04 * t),
}
"""Each shape's least number of inputs, and where it fails. `t` varies it, from 0 to 1."""
RUNS, INPUTS = (10, 20, 40, 80, 200), (1, 2, 4, 8)


def cube(inputs: int, category: bool = False) -> Space:
    """The unit cube, whose first input may be one of three categories."""
    first = Input.from_levels("x0", ["a", "b", "c"]) if category else Input("x0", 0, 1)
    return Space([first, *(Input(f"x{j}", 0, 1) for j in range(1, inputs))])


def surveyed(space: Space, points: Floats, failed: Mask) -> tuple[Validity, Coordinates]:
    coordinates = Coordinates.of(space, points)
    return survey(coordinates, points, failed), coordinates


def false_alarm(runs: int, inputs: int, seed: int) -> bool:
    """Whether a zone is marked when 5% to 40% of the runs fail at random."""
    rng = np.random.default_rng([seed, runs, inputs])
    points = qmc.LatinHypercube(inputs, rng=rng).random(runs)
    failed = rng.random(runs) < rng.uniform(0.05, 0.4)
    return bool(surveyed(cube(inputs), points, failed)[0].zones)


def false_gap(runs: int, inputs: int, seed: int) -> bool:
    """Whether a gap is marked among independent uniform runs, the least even of designs."""
    points = np.random.default_rng([seed, runs, inputs]).random((runs, inputs))
    return bool(surveyed(cube(inputs), points, np.zeros(runs, dtype=bool))[0].zones)


def detection(shape: str, runs: int, inputs: int, seed: int, scattered: float = 0) -> Floats:
    """Whether a zone is found, and the shares of the failing and of the good part that it marks."""
    rng = np.random.default_rng([seed, runs, inputs])
    space, t, fails = cube(inputs, shape == "category"), rng.random(), SHAPES[shape][1]
    points = space.from_unit(qmc.LatinHypercube(inputs, rng=rng).random(runs))
    failed = fails(points, t) | (rng.random(runs) < scattered)
    validity, coordinates = surveyed(space, points, failed)
    trial = space.from_unit(rng.random((2000, inputs)))
    marked, truth = validity.failing(coordinates.sites(trial)), fails(trial, t)
    return np.array([bool(validity.failures), marked[truth].mean(), marked[~truth].mean()])


def main(seeds: int) -> None:
    print("| Runs | " + " | ".join(map(str, RUNS)) + " |\n" + "| --- " * (1 + len(RUNS)) + "|")
    for name, trial in (("false zone", false_alarm), ("false gap", false_gap)):
        cases = list(product(INPUTS, range(10 * seeds)))
        rates = (np.mean([trial(runs, *case) for case in cases]) for runs in RUNS)
        print(f"| {name} | " + " | ".join(f"{rate:.1%}" for rate in rates) + " |", flush=True)
    for shape, scattered in [*product(SHAPES, [0.0]), ("edge", 0.1), ("slope", 0.1)]:
        cases = [(d, seed) for d in INPUTS if d >= SHAPES[shape][0] for seed in range(seeds)]
        means = (np.mean([detection(shape, n, *c, scattered) for c in cases], axis=0) for n in RUNS)
        cells = (" / ".join(f"{100 * share:.0f}" for share in mean) for mean in means)
        name = shape + f", and {scattered:.0%} at random" * bool(scattered)
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    with one_thread():
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
