"""Draw every run's temperature, and the delay that the emulator predicts for a run left out.

After `simdouble run study.toml`:  python picture.py [RESULTS]
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import orchestrator


def main(folder: Path) -> None:
    if not (folder / "emulator.npz").exists():
        sys.exit(f"There is no emulator in {folder}. First: simdouble run study.toml")
    results = orchestrator.Results(folder)
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    histories, delays = figure.subplots(1, 2, width_ratios=(2, 1))

    runs = results.dataset
    histories.plot(runs.time, runs.temperature.T, color="#c2410c", linewidth=0.6, alpha=0.6)
    histories.set(xlabel="time (ms)", ylabel="temperature (K)")
    histories.set_title(f"Ignition in {runs.sizes['run']} runs")

    model = results.model["log_delay"]
    left_out = model.loo()
    delays.axline((model.observed.mean(),) * 2, slope=1, color="0.7", linewidth=0.8)
    delays.vlines(model.observed, *left_out.interval(0.95), color="0.4", linewidth=0.8)
    delays.plot(model.observed, left_out.mean, "o", color="0.1", markersize=3)
    delays.set(xlabel="simulator, ln(µs)", ylabel="emulator, 95% interval")
    delays.set_title("Delay, each run left out")
    for axes in (histories, delays):
        axes.spines[["top", "right"]].set_visible(False)

    figure.savefig(picture := folder / "ignition.png", dpi=100)
    print(picture)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("results"))
