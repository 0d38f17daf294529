"""python -m benchmarks.answers [ishigami] [mold] [branin] [methane] [methane-two]"""

import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import emulator
import orchestrator
from benchmarks.emulation.standard import ishigami
from benchmarks.emulation.varied import branin

EXAMPLES = Path(__file__).parents[1] / "examples"
ISHIGAMI_FIRST = np.array([0.3139, 0.4424, 0])
ISHIGAMI_TOTAL = np.array([0.5576, 0.4424, 0.2437])
BRANIN_LEAST, NEAR = 0.397887, 0.01
TEMPERATURES = np.array([1350, 1450, 1550, 1650])
MEASURED_SD = 0.03
TRUTHS = 50
RATES = tuple(f"t{j}" for j in range(1, 8))


def sobol_errors(folder: Path) -> str:
    """The largest error among the six indices, from 200 runs."""
    from SALib.analyze import sobol
    from SALib.sample.sobol import sample

    exact, errors = np.array([ISHIGAMI_FIRST, ISHIGAMI_TOTAL]), []
    problem = {"num_vars": 3, "names": list("abc"), "bounds": [[0, 1]] * 3}
    for seed in range(1, 6):
        X = emulator.design.maximin_lhs(200, 3, seed=seed)
        ours = emulator.effects(emulator.fit(X, ishigami(X), domain=(0, 1))).sobol
        points = sample(problem, 40, calc_second_order=False, seed=seed)
        theirs = sobol.analyze(problem, ishigami(points), calc_second_order=False, seed=seed)
        found = [[ours.first.value, ours.total.value], [theirs["S1"], theirs["ST"]]]
        errors.append(np.abs(found - exact).max(axis=(1, 2)))
    (ours, theirs), worst = np.median(errors, axis=0), np.max(errors, axis=0)[0]
    return f"median {ours:.4f} (worst {worst:.4f}) against SALib's {theirs:.3f}"


def mold(folder: Path) -> str:
    model = orchestrator.run(EXAMPLES / "mold", out=folder / "demo").model
    started = time.perf_counter()
    emulator.effects(model)
    seconds = time.perf_counter() - started
    best = emulator.optimize(model, minimize="max(times)")
    tables = orchestrator.Study.load(EXAMPLES / "mold").tables.model_dump(exclude_unset=True)
    study = orchestrator.Study(**tables | {"stages": [{"runs": 51}]})
    runs = orchestrator.run(study, out=folder / "all", runs_only=True).dataset
    filled = runs.times.max(["node", "fill"]).values
    chosen = np.all([runs[name] == value for name, value in best.point.items()], axis=0)
    return (
        f"effects of 2,345 responses in {seconds:.1f} s; the best placement fills in "
        f"{filled[chosen][0]:.3f} s, and the best of all {len(filled)} in {filled.min():.3f} s"
    )


def branin_runs(folder: Path) -> str:
    needed = []
    for seed in range(10):
        study = orchestrator.Study(
            folder=folder,
            seed=seed,
            simulator={"adapter": "python", "function": lambda a, b: branin(np.array([[a, b]]))[0]},
            inputs={name: {"range": [0, 1]} for name in "ab"},
            stages=[
                {"runs": 12},
                {"design": "improvement", "output": "y", "runs": 1, "repeat": 23},
            ],
        )
        values = orchestrator.run(study, out=folder / str(seed), runs_only=True).dataset.y.values
        needed.append(1 + min(np.flatnonzero(values < BRANIN_LEAST + NEAR), default=np.inf))
    return (
        f"within {NEAR} after a median of {np.median(needed):g} runs, and at most {max(needed):g}"
    )


def methane(folder: Path, hidden: Sequence[str] = RATES) -> str:
    """Hidden rates from ignition delays at several temperatures, measured on the simulator."""
    shutil.copytree(EXAMPLES / "methane", folder / "methane")
    sys.path.append(str(folder / "methane"))
    from ignition import ignite

    inputs = {name: {"range": [-1, 1]} for name in RATES}
    study = orchestrator.Study(
        folder=folder / "methane",
        simulator={"adapter": "python", "function": "ignition.py:simulate"},
        inputs=inputs | {"initial_temperature": {"range": [1300, 1700]}},
    )
    runs = orchestrator.run(study, runs_only=True).dataset
    X = {name: runs[name].values for name in study.space.names}
    model = emulator.fit(X, {"log_delay": runs.log_delay.values}, domain=study.space)
    rng, held, narrowed, checks = np.random.default_rng(0), [], [], []
    for seed in range(TRUTHS):
        truth = dict(zip(RATES, rng.uniform(-1, 1, len(RATES)), strict=True))
        delays = np.log([1e6 * ignite(list(truth.values()), heat).delay for heat in TEMPERATURES])
        measured = {"log_delay": rng.normal(delays, MEASURED_SD), "log_delay_sd": MEASURED_SD}
        measured |= {name: truth[name] for name in RATES if name not in hidden}
        measured["initial_temperature"] = TEMPERATURES
        found = emulator.calibrate(model, measured, seed=seed)
        parameters = list(found.parameters.values())
        held.append([p.low <= truth[name] <= p.high for name, p in found.parameters.items()])
        narrowed.append([(p.high - p.low) / 1.8 for p in parameters])
        checks.append([found.converged, found.fits])
    return (
        f"90% intervals held {np.mean(held):.1%} (by rate {np.mean(held, axis=0).round(2)}); "
        f"width over the prior's {np.mean(narrowed, axis=0).round(2)}; "
        f"converged and fitting: {np.sum(checks, axis=0)} of {TRUTHS}"
    )


ROWS = {
    "ishigami": sobol_errors,
    "mold": mold,
    "branin": branin_runs,
    "methane": methane,
    "methane-two": lambda folder: methane(folder, ("t3", "t4")),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or ROWS:
        with tempfile.TemporaryDirectory() as scratch:
            print(f"{name}: {ROWS[name](Path(scratch))}", flush=True)
