"""Check sensitivity indices, optima and calibrations where the true answer is known.

python -m benchmarks.answers [ishigami] [mold] [branin] [methane] [methane-two]
"""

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
BRANIN_MINIMUM, TOLERANCE = 0.397887, 0.01
TEMPERATURES = np.array([1350, 1450, 1550, 1650])
MEASURED_SD = 0.03
TRUTHS = 50
PRIOR_WIDTH = 1.8  # The central 90% of a uniform prior on [-1, 1].
RATES = tuple(f"t{j}" for j in range(1, 8))


def sobol_errors(folder: Path) -> str:
    """Find the largest error of Ishigami's six Sobol indices from 200 runs, over five seeds."""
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
    """Time `effects` on the mold, and check the placement that `optimize` says fills it soonest.

    This is an easy test: four of the 51 placements tie for best, and the one that is found is among
    the 15 runs.
    """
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
    """Count the runs that expected improvement needs to near Branin's minimum, over ten seeds."""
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
        needed.append(1 + min(np.flatnonzero(values < BRANIN_MINIMUM + TOLERANCE), default=np.inf))
    median, most = np.median(needed), max(needed)
    return f"within {TOLERANCE} after a median of {median:g} runs, and at most {most:g}"


def methane(folder: Path, hidden: Sequence[str] = RATES) -> str:
    """Calibrate the `hidden` rates from four ignition delays, and count the intervals that hold.

    Each of 50 random truths gives delays from the stand-in simulator at 1350 to 1650 K, with noise
    of 3%. The emulator has 80 runs. The delays mainly determine `t4`, whose 90% interval is half as
    wide as its prior's, or a quarter with five rates known. The others' intervals stay at 0.84 to
    0.97 of their priors', so their coverage says little.
    """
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
    rng, covered, widths, checks = np.random.default_rng(0), [], [], []
    for seed in range(TRUTHS):
        truth = dict(zip(RATES, rng.uniform(-1, 1, len(RATES)), strict=True))
        delays = np.log([1e6 * ignite(list(truth.values()), T).delay for T in TEMPERATURES])
        measured = {"log_delay": rng.normal(delays, MEASURED_SD), "log_delay_sd": MEASURED_SD}
        measured |= {name: truth[name] for name in RATES if name not in hidden}
        measured["initial_temperature"] = TEMPERATURES
        found = emulator.calibrate(model, measured, seed=seed)
        parameters = list(found.parameters.values())
        covered.append([p.low <= truth[name] <= p.high for name, p in found.parameters.items()])
        widths.append([(p.high - p.low) / PRIOR_WIDTH for p in parameters])
        checks.append([found.converged, found.fits])
    return (
        f"90% intervals held {np.mean(covered):.1%} "
        f"(by rate {np.mean(covered, axis=0).round(2)}); "
        f"width over the prior's {np.mean(widths, axis=0).round(2)}; "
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
