"""Draw the clocks of every run, and how well the emulator predicts a skew that it has not seen.

After `simdouble run study.toml`:  python picture.py [RESULTS]
"""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import orchestrator

COLOURS = {"clk": "#1f6fb2", "clkb": "#d9730d"}


def main(folder: Path) -> None:
    if not (folder / "emulator.npz").exists():
        sys.exit(f"There is no emulator in {folder}. First: simdouble run study.toml")
    results = orchestrator.Results(folder)
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    clocks, skews = figure.subplots(1, 2, width_ratios=(2, 1))

    for name, colour in COLOURS.items():
        volts = results.dataset[name]
        nanoseconds = volts[volts.dims[-1]] * 1e9
        clocks.plot(nanoseconds, volts.T, color=colour, linewidth=0.6, alpha=0.5)
        clocks.text(15, 4.5 if name == "clk" else 0.3, name, color=colour, weight="bold")
    clocks.set(xlabel="time (ns)", ylabel="volts", title=f"Both clocks in {len(volts)} runs")

    model = results.model["skew"]
    left_out = model.loo()
    low, high = left_out.interval(0.95)
    skews.axline((0, 0), slope=1, color="0.7", linewidth=0.8)
    skews.vlines(model.observed, low, high, color="0.4", linewidth=0.8)
    skews.plot(model.observed, left_out.mean, "o", color="0.1", markersize=3)
    skews.set(xlabel="ngspice (ns)", ylabel="emulator, 95% interval (ns)")
    skews.set_title("Skew, each run left out")

    for axes in (clocks, skews):
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(picture := folder / "clocks.png", dpi=100)
    print(picture)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("results"))
