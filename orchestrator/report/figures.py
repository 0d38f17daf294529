"""The report's figures, as SVG in data URLs.

They are embedded as images, so that the user's text in them cannot act as markup.
"""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from emulator import plots
from emulator.analysis.main_effects import main_effect
from emulator.analysis.sobol import sobol_indices
from emulator.model.model import Model
from emulator.model.quantities import Quantity

_CURVES = 6
_CORRELATIONS = 100_000
_STYLE: Any = {
    "font.size": 9,
    "axes.edgecolor": plots.GREY,
    "xtick.color": "#56616e",
    "ytick.color": "#56616e",
    "svg.hashsalt": "report",
    "text.usetex": False,
}


class SensitivityFigures(NamedTuple):
    """One output's bar chart of Sobol indices, and its main-effect curves by input."""

    bars: str
    curves: dict[str, str]
    order: list[int]
    """The inputs' indices, from the most influential to the least."""


def svg_figure(
    draw: Callable[..., object], *arguments: Any, size: tuple[float, float] = (4.2, 3.2)
) -> str:
    """Call `draw(*arguments, axes=...)` on a new figure, and return it as a data URL."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # For example, about a glyph missing from the font.
        figure = Figure(figsize=size, layout="constrained")
        draw(*arguments, axes=figure.subplots())
        figure.savefig(drawn := io.BytesIO(), format="svg", dpi=150, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(drawn.getvalue()).decode()


def sensitivity_figures(model: Model, dependent: bool) -> SensitivityFigures:
    """Draw an output's Sobol indices, and the main effects of its most influential inputs."""
    quantity, rng = replace(Quantity.named(model, None), fill=0), np.random.default_rng(0)
    sobol, names = sobol_indices(quantity, dependent, rng, _CORRELATIONS), model.space.names
    order = np.argsort(-np.maximum(sobol.pooled_total.value, sobol.pooled_first.value)).tolist()
    curves = {names[j]: main_effect(quantity, j, dependent, rng) for j in order[:_CURVES]}
    low = min(float((curve.mean - 2 * curve.sd).min()) for curve in curves.values())
    high = max(float((curve.mean + 2 * curve.sd).max()) for curve in curves.values())

    def on_one_scale(name: str, axes: Any) -> None:
        plots.effect_curve(model, curves, name, axes)
        if not model.shape and high > low:
            axes.set_ylim(low - 0.04 * (high - low), high + 0.04 * (high - low))

    return SensitivityFigures(
        svg_figure(plots.sensitivity, sobol, names),
        {name: svg_figure(on_one_scale, name, size=(2.8, 2.1)) for name in curves},
        order,
    )
