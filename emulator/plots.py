"""Plots of an emulator, made with matplotlib.

Each function draws on `axes`, or on those of a new figure, and returns them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from emulator.analysis.main_effects import Curve
from emulator.analysis.sobol import Sobol
from emulator.arrays import Floats, Points
from emulator.errors import choose
from emulator.model.model import Model
from emulator.space.points import encode
from emulator.space.variables import Input

__all__ = ["design", "effect_curve", "left_out", "sensitivity"]

BLUE, ORANGE, GREY = "#1763a6", "#c8510e", "#8d97a3"
_MAX_MARKS = 1500
_MAX_LINES = 8
_MAX_BARS = 12


def left_out(model: Model, axes: Axes | None = None) -> Axes:
    """Plot each run's leave-one-out prediction against its simulated value.

    The points of a good emulator lie near the diagonal. Each has a bar for its 95% interval, and is
    orange if that misses the simulated value. Of more than 1,500 values, a random 1,500 are drawn.

    Parameters
    ----------
    model : Model
        The emulator of one output. Both axes are in that output's units.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import emulator
    >>> from emulator import plots
    >>> from matplotlib.figure import Figure
    >>> X = emulator.design.lhs(12, 2)
    >>> model = emulator.fit(X, X[:, 0] ** 2 + X[:, 1], correlation="matern")
    >>> figure = Figure(layout="constrained")
    >>> plots.left_out(model, figure.subplots()).get_xlabel()
    'simulated'
    >>> figure.savefig("left-out.png")
    """
    axes, prediction = _prepare_axes(axes), model.loo()
    known = np.flatnonzero(~np.isnan(model.observed))
    shown = np.random.default_rng(0).permutation(known)[:_MAX_MARKS]
    truth, mean, low, high = (
        v.ravel()[shown] for v in (model.observed, prediction.mean, *prediction.interval())
    )
    missed, crowded = (truth < low) | (truth > high), len(shown) > 200
    for rows, colour, label in (
        (~missed, BLUE, "within its interval"),
        (missed, ORANGE, "outside"),
    ):
        if rows.any():
            style_keys: dict[str, Any] = {"color": colour, "rasterized": crowded}
            axes.vlines(
                truth[rows],
                low[rows],
                high[rows],
                lw=1,
                alpha=0.12 if crowded else 0.45,
                **style_keys,
            )
            axes.plot(
                truth[rows], mean[rows], "o", ms=2 if crowded else 4, label=label, **style_keys
            )
    ends = np.array([min(truth.min(), mean.min()), max(truth.max(), mean.max())])
    axes.plot(ends, ends, color=GREY, lw=0.8, zorder=0)
    if margin := 0.15 * np.ptp(ends):
        axes.set_ylim(ends[0] - margin, ends[1] + margin)
    axes.set(xlabel="simulated", ylabel="predicted without that run")
    _legend_above(axes)
    return axes


def design(
    model: Model, x: str, y: str, failed: Points | None = None, axes: Axes | None = None
) -> Axes:
    """Plot the runs that an emulator was fitted to, in two of its inputs.

    Parameters
    ----------
    model : Model
        The emulator of one output.
    x, y : str
        The names of the inputs on the horizontal and vertical axes. Inputs that were given without
        names are called "x1", "x2" and so on.
    failed : array_like of shape (points, inputs), mapping or data frame, optional
        Points at which the simulator failed, in the inputs' units and in any form that
        `Model.predict` takes. They are drawn as crosses.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `x` or `y` names no input.
    """
    axes, space = _prepare_axes(axes), model.space
    columns = {name: j for j, name in enumerate(space.names)}
    i, j = choose("x", x, columns), choose("y", y, columns)
    points = model.points
    axes.plot(points[:, i], points[:, j], "o", color=BLUE, ms=4, alpha=0.7, label="good run")
    if failed is not None and len(failures := encode(space, failed)):
        axes.plot(failures[:, i], failures[:, j], "x", color=ORANGE, ms=7, mew=2, label="failed")
        _legend_above(axes)
    _label_axis(axes, "x", space.inputs[i])
    _label_axis(axes, "y", space.inputs[j])
    return axes


def sensitivity(sobol: Sobol, inputs: Sequence[str], axes: Axes | None = None) -> Axes:
    """Plot the first-order and total Sobol indices as bars, with their 95% intervals.

    The indices are pooled over the output's responses. At most twelve inputs are drawn: those
    that matter most.

    Parameters
    ----------
    sobol : Sobol
        The attribute `sobol` of the result of `emulator.effects`.
    inputs : sequence of str
        The inputs' names, in the model's order: the attribute `inputs` of the same result.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    axes = _prepare_axes(axes)
    order = np.argsort(-np.maximum(sobol.pooled_total.value, sobol.pooled_first.value))[:_MAX_BARS]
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
    """Plot one input's main effect, with a band of two standard deviations on each side.

    For an output with many responses, up to eight are drawn, from the lowest to the highest.

    Parameters
    ----------
    model : Model
        The emulator of the output that was analysed.
    curves : mapping of str to Curve
        The attribute `curves` of the result of `emulator.effects`.
    name : str
        The input to put on the horizontal axis.
    axes : matplotlib.axes.Axes, optional
        Where to draw. By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `name` is not among the curves.
    """
    axes, curve = _prepare_axes(axes), choose("name", name, curves)
    variable = model.space.inputs[model.space.names.index(name)]
    at: Floats = (
        np.arange(len(curve.at), dtype=float) if variable.categories else np.array(curve.at)
    )
    mean, sd = (values.reshape(len(at), -1) for values in (curve.mean, curve.sd))
    by_level = np.argsort(mean.mean(axis=0))
    for k in by_level[np.unique(np.linspace(0, mean.shape[1] - 1, _MAX_LINES).astype(int))]:
        low, high = mean[:, k] - 2 * sd[:, k], mean[:, k] + 2 * sd[:, k]
        if variable.levels:
            axes.vlines(at, low, high, color=BLUE, alpha=0.4)
        else:
            axes.fill_between(at, low, high, color=BLUE, alpha=0.15, lw=0)
        style = "o" if variable.categories else "o-" if variable.levels else "-"
        axes.plot(at, mean[:, k], style, color=BLUE, lw=1.5, ms=3)
    _label_axis(axes, "x", variable)
    return axes


def literal(text: str) -> str:
    """Shorten text to 40 characters, and escape what matplotlib would read as mathematics."""
    return (text if len(text) <= 40 else text[:39] + "…").replace("$", r"\$")


def _legend_above(axes: Axes) -> None:
    axes.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))


def _label_axis(axes: Axes, which: str, variable: Input) -> None:
    """Give the "x" or "y" axis an input's name, unit, scale and categories."""
    unit = f" ({variable.unit})" if variable.unit else ""
    axes.set(**{f"{which}label": literal(variable.name + unit)})
    if variable.log:
        axes.set(**{f"{which}scale": "log"})
    if variable.categories:
        axis = axes.xaxis if which == "x" else axes.yaxis
        axis.set_ticks(variable.levels, list(map(literal, variable.categories)))


def _prepare_axes(axes: Axes | None) -> Axes:
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(layout="constrained")[1]
    axes.spines[["top", "right"]].set_visible(False)
    return axes
