"""The report's figures, as SVG in data addresses. In an image, a user's text cannot be markup."""

import base64
import io
import warnings
from collections.abc import Callable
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
_LOOK: Any = {
    "font.size": 9,
    "axes.edgecolor": plots.GREY,
    "xtick.color": "#56616e",
    "ytick.color": "#56616e",
    "svg.hashsalt": "report",
    "text.usetex": False,
}


class Influence(NamedTuple):
    bars: str
    curves: dict[str, str]
    order: list[int]
    """The inputs, the one that matters most first."""


def picture(
    draw: Callable[..., object], *arguments: Any, size: tuple[float, float] = (4.2, 3.2)
) -> str:
    with matplotlib.rc_context(_LOOK), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Such as of a glyph that the font lacks.
        figure = Figure(figsize=size, layout="constrained")
        draw(*arguments, axes=figure.subplots())
        figure.savefig(drawn := io.BytesIO(), format="svg", dpi=150, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(drawn.getvalue()).decode()


def influence(model: Model, dependent: bool) -> Influence:
    quantity, rng = Quantity.named(model, None), np.random.default_rng(0)
    sobol, names = sobol_indices(quantity, dependent, rng, _CORRELATIONS), model.space.names
    order = np.argsort(-np.maximum(sobol.pooled_total.value, sobol.pooled_first.value)).tolist()
    curves = {names[j]: main_effect(quantity, j, dependent, rng) for j in order[:_CURVES]}
    low = min(float((curve.mean - 2 * curve.sd).min()) for curve in curves.values())
    high = max(float((curve.mean + 2 * curve.sd).max()) for curve in curves.values())

    def on_one_scale(name: str, axes: Any) -> None:
        plots.effect_curve(model, curves, name, axes)
        if not model.shape and high > low:
            axes.set_ylim(low - 0.04 * (high - low), high + 0.04 * (high - low))

    return Influence(
        picture(plots.sensitivity, sobol, names),
        {name: picture(on_one_scale, name, size=(2.8, 2.1)) for name in curves},
        order,
    )
