"""Draw the emulator against the closed form, along each input through the middle of the ranges.

After `simdouble run study.toml`:  python picture.py [RESULTS]
"""

import sys
from pathlib import Path

import numpy as np
from circuit import midpoint_voltage
from matplotlib.figure import Figure

import orchestrator


def main(folder: Path) -> None:
    if not (folder / "emulator.npz").exists():
        sys.exit(f"There is no emulator in {folder}. First: simdouble run study.toml")
    results = orchestrator.Results(folder)
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    model = results.model["midpoint"]
    names = model.space.names
    panels = figure.subplots(1, len(names), sharey=True)

    for column, (name, axes) in enumerate(zip(names, panels, strict=True)):
        line = np.full((21, len(names)), 0.5)
        line[:, column] = np.linspace(0, 1, len(line))
        points = model.space.from_unit(line)
        along = points[:, column]
        axes.plot(along, model(points), color="#1f6fb2", label="emulator")
        exact = [midpoint_voltage(**model.space.shown(point)) for point in points]
        axes.plot(along[::4], exact[::4], "o", color="0.1", markersize=3, label="closed form")
        axes.set_xlabel(name if name == "beta" else f"{name} (kΩ)")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("midpoint (V)")
    panels[-1].legend(frameon=False, fontsize="small")
    figure.suptitle(f"One input at a time, after {results.dataset.sizes['run']} runs")

    figure.savefig(picture := folder / "midpoint.png", dpi=100)
    print(picture)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("results"))
