"""The separation of maximin Latin hypercubes, as a share of the best known, beside SciPy and SMT.

    python -m benchmarks.designs [simdouble] [scipy] [smt]

The separation is the least distance between two runs. It is measured for 10, 20, 50 and 100 runs in
2, 3, 5 and 10 inputs. docs/papers-results.md compares the other designs with published ones.
"""

import sys
from collections.abc import Callable
from time import perf_counter

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

from emulator.arrays import Floats, one_thread
from emulator.design.space_filling.latin_hypercube import maximin_lhs

BEST_KNOWN = {
    (runs, inputs): squared
    for runs, row in {
        10: (10, 27, 82, 174),
        20: (18, 66, 210, 645),
        50: (52, 213, 834, 2991),
        100: (109, 554, 2401, 10233),
    }.items()
    for inputs, squared in zip((2, 3, 5, 10), row, strict=True)
}
"""Squared separations on the levels 0 to runs - 1, from spacefillingdesigns.nl."""
LARGE = (1000, 20), (20_000, 3)


def by_scipy(runs: int, inputs: int) -> Floats:
    """Make SciPy's hypercube. It lowers the discrepancy, as SciPy has no maximin search."""
    return qmc.LatinHypercube(inputs, scramble=False, optimization="random-cd", rng=0).random(runs)


def by_smt(runs: int, inputs: int) -> Floats:
    from smt.sampling_methods import LHS

    return LHS(xlimits=np.tile([0.0, 1.0], (inputs, 1)), criterion="ese", seed=0)(runs)


METHODS = {"simdouble": maximin_lhs, "scipy": by_scipy, "smt": by_smt}


def separation(points: Floats) -> float:
    """Measure the least distance on the levels 0 to runs - 1, ignoring offsets within a cell."""
    levels = points.argsort(axis=0).argsort(axis=0)
    return float(KDTree(levels).query(levels, k=2)[0][:, 1].min())


def measure(method: Callable[[int, int], Floats], runs: int, inputs: int) -> tuple[float, float]:
    """Return the design's separation, and the seconds taken to make it."""
    start = perf_counter()
    points = method(runs, inputs)
    seconds = perf_counter() - start
    return separation(points), seconds


def main(names: list[str]) -> None:
    print("| runs x inputs | best known |", " | ".join(names), "|")
    print("| --- " * (2 + len(names)) + "|")
    shares = []
    for (runs, inputs), squared in BEST_KNOWN.items():
        results = [measure(METHODS[name], runs, inputs) for name in names]
        shares.append([reached / squared**0.5 for reached, _ in results])
        cells = [f"{reached / squared**0.5:.1%}, {seconds:.2f} s" for reached, seconds in results]
        print(f"| {runs} x {inputs} | {squared**0.5:.2f} |", " | ".join(cells), "|", flush=True)
    for label, summary in (("mean", np.mean), ("least", np.min)):
        print(f"| {label} | |", " | ".join(f"{s:.1%}" for s in summary(shares, axis=0)), "|")
    for runs, inputs in LARGE:
        reached, seconds = measure(maximin_lhs, runs, inputs)
        print(f"\nsimdouble, {runs} x {inputs}: separation {reached:.0f} in {seconds:.1f} s")


if __name__ == "__main__":
    with one_thread():
        main(sys.argv[1:] or list(METHODS))
