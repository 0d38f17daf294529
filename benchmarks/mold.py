"""The mold study: the substitute's speed beside the solver's, and the error over several designs.

    python -m benchmarks.mold [speed] [accuracy]

`speed` times whole processes, files included, and takes the median of 21. The stand-in solver is
quick: about a tenth of its time is solving and writing, and the rest is starting Python with NumPy
and SciPy. The substitute's time would be the same for a solver that took hours.

`accuracy` fits 15 of the 51 placements of the charge and predicts the other 36. The error of a
placement is the RMSE over the nodes of the time to 50% full, divided by that time's mean. The error
of a design is the median over the 36. Among so few candidates the entropy search finds the demo's
design from every seed, so each of the other designs starts from a few random placements.

These are the emulator's errors. The compiled substitute's differ, because it takes its state at
0 s from the input deck; `make demo` measures it on the demo's design. Mitchell and Morris (1992)
report about 3.5% for their own solver and mesh, as the median of seven placements.
"""

import subprocess
import sys
import tempfile
import time
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import xarray as xr

import emulator
import orchestrator
from adapters.mold.adapter import MoldAdapter
from adapters.mold.hood import hood_mesh
from emulator.design.arguments import without
from emulator.design.placement import place
from emulator.design.request import DesignRequest
from emulator.space import region

STUDY = Path(__file__).parents[1] / "examples" / "mold" / "study.toml"
PAPERS_TEST_CASE = {"t1": 0.7, "t2": 0.3, "t3": 0.75, "t4": 0.25}
SPACE = orchestrator.Study.load(STUDY).space
DESIGNS = 10
RANDOM_RUNS = 3
HALF_FULL = 2  # The index of the time to 50% full among a node's five times.
FITS = {
    "The default": {},
    "The default, with align=False": {"align": False},
    "Piecewise cubic, squared bias (the paper's)": {
        "correlation": "piecewise-cubic",
        "criterion": "squared-bias",
    },
    "Piecewise cubic, likelihood": {"correlation": "piecewise-cubic", "criterion": "likelihood"},
}


def speed(folder: Path) -> None:
    """Run the study, then time the solver, its substitute and a copy of the output file."""
    results = orchestrator.run(STUDY, out=folder / "results")
    MoldAdapter().write_deck(PAPERS_TEST_CASE, folder / "deck")
    programs = {
        "solver": [sys.executable, "-m", "adapters.mold", "deck", "solved"],
        "substitute": [results.path / "substitute" / "fast", "deck", "predicted"],
        "copying the output": ["cp", "solved", "copied"],
    }
    seconds = {name: [] for name in programs}
    for _ in range(21):
        for name, command in programs.items():
            (folder / command[-1]).unlink(missing_ok=True)
            started = time.perf_counter()
            subprocess.run(command, cwd=folder, check=True)
            seconds[name].append(time.perf_counter() - started)
    medians = {name: np.median(times) for name, times in seconds.items()}
    for name, median in medians.items():
        print(f"{name:20}{median * 1e3:8.2f} ms  solver / this = {medians['solver'] / median:.0f}")


@cache
def solve(placement: tuple[float, ...]) -> np.ndarray:
    """Run the solver. The result is in seconds, with shape (nodes, five degrees of filling)."""
    with tempfile.TemporaryDirectory() as folder:
        return MoldAdapter().run(SPACE.shown(np.array(placement)), Path(folder))["times"].values


def entropy_design(seed: int, random_runs: int) -> np.ndarray:
    """Draw some placements at random, then add entropy stages up to 10 runs and up to 15."""
    design = np.random.default_rng(seed).choice(region.listed(SPACE), random_runs, replace=False)
    for size in (10, 15):
        added = place("entropy", DesignRequest(SPACE, size - len(design), design, seed))
        design = np.vstack([design, added])
    return design


def different_designs() -> list[np.ndarray]:
    """Make the designs that start at random, and stop if two hold the same placements."""
    designs = [entropy_design(seed, RANDOM_RUNS) for seed in range(DESIGNS)]
    shared = [len(a) - len(without(a, b)) for a, b in combinations(designs, 2)]
    if max(shared) == len(designs[0]):
        raise SystemExit("Two of the designs hold the same placements. Raise RANDOM_RUNS.")
    print(f"Any two of the {DESIGNS} designs share {min(shared)} to {max(shared)} of their runs.")
    return designs


def median_error(design: np.ndarray, settings: dict[str, object]) -> float:
    """Fit the design's runs, and return the median error of the placements left out."""
    left_out = without(region.listed(SPACE), design)
    seen, truth = (np.array([solve(tuple(row)) for row in rows]) for rows in (design, left_out))
    x, y = hood_mesh().points.T
    seen = xr.DataArray(seen, {"x": ("node", x), "y": ("node", y)}, ("run", "node", "fill"))
    model = emulator.fit(
        design, seen, domain=SPACE, monotone="increasing", bounds=(0, None), **settings
    )
    predicted, truth = model(left_out)[:, :, HALF_FULL], truth[:, :, HALF_FULL]
    rmse = np.sqrt(np.mean((predicted - truth) ** 2, axis=1))
    return float(np.median(rmse / truth.mean(axis=1)))


def accuracy() -> None:
    """Print each fit's error on the demo's design, and over the different designs."""
    demo, designs = entropy_design(0, random_runs=0), different_designs()
    print(f"\n| Fit | The demo's design | Median of {DESIGNS} designs | Range |")
    print("| --- " * 4 + "|")
    for name, settings in FITS.items():
        errors = [median_error(design, settings) for design in designs]
        print(
            f"| {name} | {median_error(demo, settings):.1%} | {np.median(errors):.1%} "
            f"| {min(errors):.1%} to {max(errors):.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts = {"speed": lambda: speed(Path(scratch)), "accuracy": accuracy}
        for name in sys.argv[1:] or parts:
            parts[name]()
