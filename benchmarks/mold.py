"""The mold study: the substitute's speed beside the solver's, and the error over several designs.

python -m benchmarks.mold
"""

import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np

import emulator
import orchestrator
from adapters.mold.adapter import MoldAdapter
from emulator.design.arguments import without
from emulator.design.placement import place
from emulator.design.request import DesignRequest
from emulator.space import region

STUDY = Path(__file__).parents[1] / "examples" / "mold" / "study.toml"
PAPERS_TEST_CASE = {"t1": 0.7, "t2": 0.3, "t3": 0.75, "t4": 0.25}
SPACE = orchestrator.Study.load(STUDY).space
DESIGNS = 10


def speed(folder: Path) -> None:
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
    with tempfile.TemporaryDirectory() as folder:
        return MoldAdapter().run(SPACE.shown(np.array(placement)), Path(folder))["times"].values


def median_error(seed: int, **settings: object) -> float:
    """Over the unrun placements: RMSE of the time to 50% over the nodes, over its mean."""
    made = place("entropy", DesignRequest(SPACE, 10, np.empty((0, 4)), seed))
    made = np.vstack([made, place("entropy", DesignRequest(SPACE, 5, made, seed))])
    unrun = without(region.listed(SPACE), made)
    seen, truth = (np.array([solve(tuple(row)) for row in rows]) for rows in (made, unrun))
    model = emulator.fit(
        made, seen, domain=SPACE, monotone="increasing", bounds=(0, None), **settings
    )
    errors = (model(unrun) - truth)[:, :, 2]
    return float(np.median(np.sqrt(np.mean(errors**2, axis=1)) / truth[:, :, 2].mean(axis=1)))


def accuracy() -> None:
    for criterion in ("squared-bias", "likelihood", "default"):
        named = {"correlation": "piecewise-cubic", "criterion": criterion}
        settings = {} if criterion == "default" else named
        errors = [median_error(seed, **settings) for seed in range(DESIGNS)]
        print(f"{criterion:20}{np.median(errors):.1%} ({min(errors):.1%} to {max(errors):.1%})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        speed(Path(scratch))
    accuracy()
