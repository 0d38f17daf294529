"""Draw docs/designs.png: python -m benchmarks.design_pictures"""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import emulator
from benchmarks.emulation.varied import cliff
from emulator.design.adaptive.selection import ADAPTIVE_DESIGNS
from emulator.design.catalogue import DESIGNS
from emulator.design.placement import place
from emulator.design.request import DesignRequest
from emulator.space.space import Space
from emulator.space.variables import Input

RUNS = {"fraction": 4, "sparse-grid": 17, "asymptotic-imse": 21, "sobol": 32}
OPTIONS = {"improvement": {"output": "y"}, "contour": {"output": "y", "threshold": 1.0}}
FIRST_COLOUR, ADDED_COLOUR = "#1f4e79", "#d9730d"


def main() -> None:
    """Draw each design in two inputs, then the runs that each adaptive design adds at a jump."""
    figure = Figure(figsize=(9, 8.4), layout="constrained")
    panels = iter(figure.subplots(5, 6, subplot_kw={"xticks": [], "yticks": [], "aspect": 1}).flat)

    def draw(title: str, points: np.ndarray):
        panel = next(panels)
        panel.plot(*points.T, "o", color=FIRST_COLOUR, markersize=3)
        panel.set(xlim=(-0.05, 1.05), ylim=(-0.05, 1.05))
        panel.set_title(title, fontsize=9)
        return panel

    for name, method in DESIGNS.items():
        draw(name, method(RUNS.get(name, 25), 2))
    for _ in range(-len(DESIGNS) % 6):
        next(panels).set_visible(False)
    square = Space([Input("a", 0, 1), Input("b", 0, 1)])
    made, side = emulator.design.maximin_lhs(25, 2), np.linspace(0, 1, 200)
    models = emulator.fit(made, {"y": cliff(made)}, domain=square)
    heights = cliff(np.dstack(np.meshgrid(side, side)).reshape(-1, 2)).reshape(len(side), -1)
    for name in ADAPTIVE_DESIGNS:
        added = place(
            name, DesignRequest(square, 8, made, 0, models, options=OPTIONS.get(name, {}))
        )
        panel = draw(f"then {name}", made)
        panel.imshow(heights, origin="lower", extent=(0, 1, 0, 1), cmap="Greys", alpha=0.35)
        panel.plot(*added.T, "s", color=ADDED_COLOUR, markersize=4)
    figure.savefig(Path(__file__).parents[1] / "docs" / "designs.png", dpi=90)


if __name__ == "__main__":
    warnings.simplefilter("ignore", emulator.EmulatorWarning)
    main()
