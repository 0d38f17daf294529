"""Draw the emulator's utility index with the runs behind it, and each run's melting.

After `simdouble run study.toml`:  python picture.py [RESULTS]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import orchestrator


def main(folder: Path) -> None:
    if not (folder / "emulator.npz").exists():
        sys.exit(f"There is no emulator in {folder}. First: simdouble run study.toml")
    results = orchestrator.Results(folder)
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    surface, histories = figure.subplots(1, 2)

    runs, model = results.dataset, results.model["utility"]
    side = np.linspace(0, 1, 61)
    points = model.space.from_unit(np.dstack(np.meshgrid(side, side)).reshape(-1, 2))
    grids = [values.reshape(len(side), -1) for values in (*points.T, model(points))]
    figure.colorbar(surface.contourf(*grids, levels=10, cmap="Blues"))
    for stage, marker in ((1, "o"), (2, "s")):
        made = runs.isel(run=runs.stage.values == stage)
        sites = made.melting_temperature, made.thickness
        surface.plot(*sites, marker, color="#d9730d", clip_on=False, label=f"stage {stage}")
    surface.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2, frameon=False)
    surface.set(xlabel="melting temperature (°C)", ylabel="thickness (m)")
    surface.set_title("Utility index, by the emulator")

    histories.plot(runs.time, runs.melted.T, color="#1f6fb2", linewidth=0.9)
    histories.set(xlabel="time (h)", ylabel="liquid share of the front layer")
    histories.set_title(f"Charge and discharge in {runs.sizes['run']} runs")
    histories.spines[["top", "right"]].set_visible(False)

    figure.savefig(picture := folder / "wall.png", dpi=100)
    print(picture)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("results"))
