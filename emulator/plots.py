"""Pictures of a model. Each draws on `axes`, or on those of a new figure, and returns them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from emulator.analysis.main_effects import Curve
from emulator.analysis.sobol import Sobol
from emulator.arrays import Floats
from emulator.errors import choose
from emulator.model.model import Model
from emulator.space.points import encode
from emulator.space.variables import Input

__all__ = ["design", "effect_curve", "left_out", "sensitivity"]

BLUE, ORANGE, GREY = "#1763a6", "#c8510e", "#8d97a3"
_MOST_MARKS = 1500
_MOST_LINES = 8
_MOST_BARS = 12


def left_out(model: Model, axes: Axes | None = None) -> Axes:
    """Each run's prediction from the others, against the truth, with its 95% interval."""
    axes, found = _ready(axes), model.loo()
    known = np.flatnonzero(~np.isnan(model.observed))
    shown = np.random.default_rng(0).permutation(known)[:_MOST_MARKS]
    truth, mean, low, high = (
        v.ravel()[shown] for v in (model.observed, found.mean, *found.interval())
    )
    missed, crowded = (truth < low) | (truth > high), len(shown) > 200
    for rows, colour, label in (
        (~missed, BLUE, "within its interval"),
        (missed, ORANGE, "outside"),
    ):
        if rows.any():
            look: dict[str, Any] = {"color": colour, "rasterized": crowded}
            axes.vlines(
                truth[rows], low[rows], high[rows], lw=1, alpha=0.12 if crowded else 0.45, **look
            )
            axes.plot(truth[rows], mean[rows], "o", ms=2 if crowded else 4, label=label, **look)
    ends = np.array([min(truth.min(), mean.min()), max(truth.max(), mean.max())])
    axes.plot(ends, ends, color=GREY, lw=0.8, zorder=0)
    if margin := 0.15 * np.ptp(ends):
        axes.set_ylim(ends[0] - margin, ends[1] + margin)
    axes.set(xlabel="simulated", ylabel="predicted without that run")
    _legend_above(axes)
    return axes


def design(model: Model, x: str, y: str, failed: Any = None, axes: Axes | None = None) -> Axes:
    """The runs in two inputs. `failed` has the points of failed runs, as a model takes them."""
    axes, space = _ready(axes), model.space
    places = {name: j for j, name in enumerate(space.names)}
    i, j = choose("x", x, places), choose("y", y, places)
    points = model.points
    axes.plot(points[:, i], points[:, j], "o", color=BLUE, ms=4, alpha=0.7, label="good run")
    if failed is not None and len(lost := encode(space, failed)):
        axes.plot(lost[:, i], lost[:, j], "x", color=ORANGE, ms=7, mew=2, label="failed")
        _legend_above(axes)
    _label(axes, "x", space.inputs[i])
    _label(axes, "y", space.inputs[j])
    return axes


def sensitivity(sobol: Sobol, inputs: Sequence[str], axes: Axes | None = None) -> Axes:
    """The pooled indices of `effects(...).sobol`, with their intervals."""
    axes = _ready(axes)
    order = np.argsort(-np.maximum(sobol.pooled_total.value, sobol.pooled_first.value))[:_MOST_BARS]
    bars = {
        "alone": (sobol.pooled_first, BLUE, -0.2),
        "in total": (sobol.pooled_total, "#a9c7e3", 0.2),
    }
    for label, (index, colour, shift) in bars.items():
        rows = np.arange(len(order)) + shift
        axes.barh(rows, index.value[order], 0.4, color=colour, label=label)
        axes.hlines(rows, index.low[order], index.high[order], color="#27303b", lw=1)
    axes.set_yticks(range(len(order)), [literal(inputs[j]) for j in order])
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set(xlabel="share of the variance", xlim=(0, None))
    _legend_above(axes)
    return axes


def effect_curve(
    model: Model, curves: Mapping[str, Curve], name: str, axes: Axes | None = None
) -> Axes:
    """One of `effects(...).curves`, within two standard deviations; of a field, some entries."""
    axes, curve = _ready(axes), choose("name", name, curves)
    variable = model.space.inputs[model.space.names.index(name)]
    at: Floats = (
        np.arange(len(curve.at), dtype=float) if variable.categories else np.array(curve.at)
    )
    mean, sd = (values.reshape(len(at), -1) for values in (curve.mean, curve.sd))
    by_level = np.argsort(mean.mean(axis=0))
    for k in by_level[np.unique(np.linspace(0, mean.shape[1] - 1, _MOST_LINES).astype(int))]:
        low, high = mean[:, k] - 2 * sd[:, k], mean[:, k] + 2 * sd[:, k]
        if variable.levels:
            axes.vlines(at, low, high, color=BLUE, alpha=0.4)
        else:
            axes.fill_between(at, low, high, color=BLUE, alpha=0.15, lw=0)
        style = "o" if variable.categories else "o-" if variable.levels else "-"
        axes.plot(at, mean[:, k], style, color=BLUE, lw=1.5, ms=3)
    _label(axes, "x", variable)
    return axes


def literal(text: str) -> str:
    """Text that matplotlib will not take for mathematics."""
    return (text if len(text) <= 40 else text[:39] + "…").replace("$", r"\$")


def _legend_above(axes: Axes) -> None:
    axes.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))


def _label(axes: Axes, which: str, variable: Input) -> None:
    unit = f" ({variable.unit})" if variable.unit else ""
    axes.set(**{f"{which}label": literal(variable.name + unit)})
    if variable.log:
        axes.set(**{f"{which}scale": "log"})
    if variable.categories:
        axis = axes.xaxis if which == "x" else axes.yaxis
        axis.set_ticks(variable.levels, list(map(literal, variable.categories)))


def _ready(axes: Axes | None) -> Axes:
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(layout="constrained")[1]
    axes.spines[["top", "right"]].set_visible(False)
    return axes
