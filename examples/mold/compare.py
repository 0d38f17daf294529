"""Run the solver and its substitute on every placement outside the design, and compare them.

The paper's method, fitted to the same runs, is shown beside them.

After `simdouble run study.toml`:  python compare.py [RESULTS]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import emulator
import orchestrator
from adapters.mold.adapter import MoldAdapter
from adapters.mold.picture import draw_fronts
from adapters.mold.responses import five_times
from adapters.mold.table import Tables, read_tables
from emulator.design.arguments import without
from emulator.space import region

HALF_FULL = 2
PICTURE_SECONDS = 7.0
PAPERS_METHOD = {
    "correlation": "piecewise-cubic",
    "criterion": "squared-bias",
    "monotone": "increasing",
    "bounds": (0, None),
}


def timed_run(program: list[str], deck: Path) -> tuple[Tables, float]:
    """Both programs take the same arguments, and one reader parses what either writes."""
    output = deck.with_suffix(".out")
    output.unlink(missing_ok=True)
    started = time.perf_counter()
    subprocess.run([*program, deck, output], check=True)
    seconds = time.perf_counter() - started
    return read_tables(output), seconds


def error(times: np.ndarray, truth: np.ndarray) -> float:
    """The paper's measure: the RMSE of the time to 50% full, over that time's mean."""
    return np.sqrt(np.mean((times - truth)[:, HALF_FULL] ** 2)) / truth[:, HALF_FULL].mean()


def summary(errors: list[float]) -> str:
    return f"median {np.median(errors):.1%}, best {min(errors):.1%}, worst {max(errors):.1%}"


def main(folder: Path) -> None:
    results, fast = orchestrator.Results(folder), folder / "substitute" / "fast"
    if not fast.exists():
        sys.exit(
            f"There is no {fast}. First: simdouble run {Path(__file__).with_name('study.toml')}"
        )
    space = results.model["times"].space
    made = np.column_stack([results.dataset[name] for name in space.names])
    unrun = [space.shown(row) for row in without(region.listed(space), made)]
    if not unrun:
        sys.exit("Every placement has been run, so none is left to compare on.")
    print(f"Comparing on the {len(unrun)} placements outside the design ...", flush=True)
    runs = results.dataset.times.values
    by_paper = emulator.fit(made, runs, domain=space, **PAPERS_METHOD)
    errors, papers_errors, seconds, tables = [], [], [], []
    with tempfile.TemporaryDirectory() as scratch:
        deck = Path(scratch, "mold.deck")
        for point in unrun:
            MoldAdapter().write_deck(point, deck)
            solved, solver_seconds = timed_run([sys.executable, "-m", "adapters.mold"], deck)
            predicted, fast_seconds = timed_run([str(fast)], deck)
            errors.append(error(five_times(predicted), five_times(solved)))
            papers_errors.append(error(by_paper(point)[0], five_times(solved)))
            seconds.append((solver_seconds, fast_seconds))
            tables.append((solved, predicted))
    slow, quick = np.median(seconds, axis=0)
    print("Time to 50% full, RMSE over its mean")
    print(f"  the substitute:     {summary(errors)}")
    print(f"  the paper's method: {summary(papers_errors)}")
    print(f"Solver {slow * 1e3:.0f} ms, substitute {quick * 1e3:.1f} ms", end=": ")
    print(f"{slow / quick:.0f} times faster")

    typical = int(np.argsort(errors)[len(errors) // 2])
    edges = ", ".join(f"{name} = {unrun[typical][name]:.2f}" for name in space.names)
    picture = folder / "fronts.png"
    title = f"The placement of the substitute's median error: {edges}"
    papers_times = by_paper(unrun[typical])[0, :, HALF_FULL]
    draw_fronts(*tables[typical], PICTURE_SECONDS, picture, title, papers_times)
    print(f"Flow fronts: {picture}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("results"))
