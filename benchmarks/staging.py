"""The runs that a staged campaign needs to reach the test error of one maximin Latin hypercube.

    python -m benchmarks.staging [DESIGN ...]

Each figure is the campaign's runs over the hypercube's, so less than 1 is a gain. The campaign
starts with 40% of the hypercube's runs and adds 15% a round, up to 115%. Errors are geometric means
over five seeds. At a true jump (`cliff`), staging loses to the hypercube.
"""

import sys
import warnings

import numpy as np

import emulator
from benchmarks.emulation.problems import STANDARD, VARIED
from emulator.design.placement import place
from emulator.design.request import DesignRequest
from emulator.space.space import Space
from emulator.space.variables import Input

PROBLEMS = {
    "local features": ("cliff", "front", "peak", "currin"),
    "smooth": ("otl", "piston", "friedman"),
}
SEEDS = 5
FIRST, STEP, LAST = 0.4, 0.15, 1.15
"""The sizes of the first stage, of each later one and of the whole, over the hypercube's runs."""


def runs_needed(name: str, designs: list[str]) -> list[float]:
    """For each design, interpolate the share of the runs at which it matches the hypercube."""
    problem = (STANDARD | VARIED)[name]
    space = Space([Input(f"x{j}", 0, 1) for j in range(problem.inputs)])
    tests = np.random.default_rng(0).random((2000, problem.inputs)) * 0.999 + 0.0005
    truth = problem.function(tests)
    sizes = np.round(problem.runs * np.arange(FIRST, LAST + STEP / 2, STEP)).astype(int)

    def fitted(points: np.ndarray) -> tuple[emulator.ModelSet, float]:
        """Return the emulator, and the logarithm of its test RMSE."""
        models = emulator.fit(
            points, {"y": problem.function(np.maximum(points, 1e-9))}, domain=space
        )
        return models, np.log(np.mean((models["y"](tests) - truth) ** 2)) / 2

    def campaign(design: str, seed: int) -> list[float]:
        """Return the log error after each stage."""
        points, errors = emulator.design.maximin_lhs(sizes[0], problem.inputs, seed=seed), []
        for more in [*np.diff(sizes), 0]:
            models, error = fitted(points)
            errors.append(error)
            if more:
                points = np.vstack(
                    [
                        points,
                        place(
                            design,
                            DesignRequest(space, int(more), points, seed + len(points), models),
                        ),
                    ]
                )
        return errors

    cubes = (
        emulator.design.maximin_lhs(problem.runs, problem.inputs, seed=s) for s in range(SEEDS)
    )
    goal = np.mean([fitted(points)[1] for points in cubes])
    needed = []
    for design in designs:
        curve = np.minimum.accumulate(np.mean([campaign(design, s) for s in range(SEEDS)], axis=0))
        needed.append(np.interp(-goal, -curve, sizes, right=np.inf) / problem.runs)
    return needed


if __name__ == "__main__":
    warnings.simplefilter("ignore", emulator.EmulatorWarning)
    chosen = sys.argv[1:] or ["error", "imse", "variance"]
    print(f"| Problem | Kind | {' | '.join(chosen)} |\n|{' --- |' * (2 + len(chosen))}")
    for kind, names in PROBLEMS.items():
        for name in names:
            cells = (
                f"{r:.2f}" if r < np.inf else f"over {LAST}" for r in runs_needed(name, chosen)
            )
            print(f"| {name} | {kind} | {' | '.join(cells)} |", flush=True)
