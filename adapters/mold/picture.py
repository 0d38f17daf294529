"""The solver's flow front beside the substitute's, after Figure 5 of Mitchell and Morris (1992)."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from adapters.mold.hood import hood_mesh
from adapters.mold.mesh import Floats
from adapters.mold.responses import time_to_fill
from adapters.mold.table import Tables

_INK = "#27303b"
_STEEL = "#f1f3f5"
_NODE = "#8d97a3"
_SOLVER = "#1763a6"
_SUBSTITUTE = "#d4570f"
_PAPER = "#7b4ea3"
_DASHES = (0, (4, 2.5))


def draw_fronts(
    solver: Tables,
    substitute: Tables,
    time: float,
    path: Path | str,
    subtitle: str = "",
    by_paper: Floats | None = None,
) -> None:
    """Save a picture of the solver's and the substitute's flow fronts, side by side.

    The front is the contour on which cells are half full.

    Parameters
    ----------
    solver : Tables
        The solver's output, from `read_tables`.
    substitute : Tables
        The substitute's output for the same deck.
    time : float
        The time of the highlighted front, in seconds.
    path : pathlib.Path or str
        The file to write. It is a PNG, whatever its suffix.
    subtitle : str, default ""
        A line of text above the panels.
    by_paper : ndarray of shape (nodes,), optional
        Each node's time to half full by the paper's method, in seconds, for a panel in the middle.
    """
    true, predicted = time_to_fill(solver, 0.5), time_to_fill(substitute, 0.5)
    panels = [("Solver", true, _SOLVER), ("Substitute", predicted, _SUBSTITUTE)]
    if by_paper is not None:
        panels.insert(1, ("The paper's method", by_paper, _PAPER))
    figure = Figure(figsize=(10, 5.3) if by_paper is None else (12, 4.5), facecolor="white")
    figure.subplots_adjust(left=0.01, right=0.99, bottom=0.09, top=0.89, wspace=0.02)

    ticks = np.asarray(MaxNLocator(11, steps=[1, 2, 5, 10]).tick_values(0, float(true.max())))
    others = ticks[(ticks > 0) & ~np.isclose(ticks, time)]
    row = figure.subplots(1, len(panels))
    for axes, (title, half_times, color) in zip(row, panels, strict=True):
        _draw_hood(axes)
        _draw_flow(axes, half_times, time, others, color)
        axes.tricontour(
            _triangulation(), solver.fractions[0], [0.5], colors=_INK, linestyles=[_DASHES]
        ).set_linewidth(1.2)
        axes.set_title(
            title, color=color, fontsize=15, fontweight="bold", y=0.92 if by_paper is None else 0.95
        )
    for axes in row[1:]:
        axes.tricontour(_triangulation(), true, [time], colors=_SOLVER, linewidths=1)

    keys = {
        "charge at 0 s": Line2D([], [], color=_INK, linewidth=1.2, linestyle=_DASHES),
        f"solver's front at {time:g} s": Line2D([], [], color=_SOLVER, linewidth=2.6),
        "by the paper's method": Line2D([], [], color=_PAPER, linewidth=2.6),
        f"substitute's front at {time:g} s": Line2D([], [], color=_SUBSTITUTE, linewidth=2.6),
        f"fronts every {ticks[1] - ticks[0]:g} s": Line2D([], [], color=_NODE, linewidth=0.9),
    }
    if by_paper is None:
        del keys["by the paper's method"]
    figure.legend(
        keys.values(),
        keys,
        loc="lower center",
        ncols=len(keys),
        frameon=False,
        fontsize=11,
        labelcolor=_INK,
    )
    figure.suptitle(subtitle, color=_INK, fontsize=12, y=0.975)
    figure.savefig(path, format="png", dpi=105, pil_kwargs={"optimize": True})


def _triangulation() -> Triangulation:
    mesh = hood_mesh()
    return Triangulation(mesh.points[:, 0], mesh.points[:, 1], mesh.triangles)


def _draw_hood(axes: Axes) -> None:
    mesh = hood_mesh()
    axes.add_collection(PolyCollection(list(mesh.points[mesh.triangles]), color=_STEEL, zorder=0))
    outline = list(mesh.points[mesh.boundary_edges])
    axes.add_collection(
        LineCollection(outline, color=_INK, linewidth=1.8, capstyle="round", zorder=4)
    )
    axes.plot(*mesh.points.T, linestyle="", marker="o", markersize=1.2, color=_NODE, zorder=1.5)
    axes.set_aspect("equal")
    axes.use_sticky_edges = False  # Contours would crop the outline.
    axes.margins(0.025)
    axes.set_axis_off()


def _draw_flow(axes: Axes, half_times: Floats, time: float, others: Floats, color: str) -> None:
    """Shade the area filled at `time`, and draw its front and those at the `others` times."""
    grid = _triangulation()
    axes.tricontourf(grid, half_times, [-np.inf, time], colors=color, alpha=0.17)
    axes.tricontour(grid, half_times, others, colors=color, linewidths=0.9, alpha=0.4)
    axes.tricontour(grid, half_times, [time], colors=color, linewidths=2.6)
