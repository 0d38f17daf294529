"""Scaling an aligned field's error bars to its leave-one-out errors."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from emulator.alignment.assembly import Parts
from emulator.alignment.surface import Aligned
from emulator.arrays import Floats, blocks

_LEVEL = 0.95
_MOST_SCALING = 3.0
_LEAST_KNOT_SCALING, _LEAST_SCALING = 0.7, 0.9
"""The errors of one run are strongly correlated, so a few dozen runs cannot justify much less."""
_LEAST_VALUES = 40
_NEGLIGIBLE = 0.05
"""As a share of the pooled error."""
_MOST_VALUES = 200_000


def calibrated(
    surface: Aligned,
    mean: Parts[Floats],
    sd: Parts[Floats],
    residual: tuple[Floats, Floats],
    values: Floats,
    freedom: float,
) -> Aligned:
    """The surface with its factors and its leave-one-out predictions, given those of its parts.

    The knots' factor comes from the values where doubt about the knots is the greater, which lie
    on the fronts. The other factor comes from the rest, so that flat places cannot hide the fronts.
    Errors in far tails are negligible, yet may exceed their bars. A small floor covers those.
    """

    def of_runs(rows: slice) -> tuple[Parts[Floats], Parts[Floats], tuple[Floats, Floats]]:
        own_mean, own_sd = (Parts(*(part[rows] for part in parts)) for parts in (mean, sd))
        return own_mean, own_sd, (residual[0][rows], residual[1][rows])

    rows = slice(None, None, max(1, min(values.size // _MOST_VALUES, len(values) // 30)))
    own_mean, own_sd, (lost, lost_sd) = of_runs(rows)
    field, moved, rest = surface.assembly.variances(own_mean, own_sd)
    judged = ~np.isnan(values[rows]) & np.isin(np.arange(values.shape[1]), surface.varying)
    # Each error as the standard deviation whose interval would just reach it.
    needed = np.abs(field + lost - values[rows])[judged] / stdtrit(freedom, (1 + _LEVEL) / 2)
    moved, rest, lost_variance = moved[judged], rest[judged], lost_sd[judged] ** 2
    given = np.sqrt(moved + rest + lost_variance) + 1e-300
    negligible = _NEGLIGIBLE * np.sqrt(np.mean(needed**2))
    matters, on_fronts = np.maximum(needed, given) > negligible, moved > rest
    knot_scaling = _factor((needed / given)[matters & on_fronts], _LEAST_KNOT_SCALING)
    scaling = _factor((needed / given)[matters & ~on_fronts], _LEAST_SCALING)
    short = needed**2 - (knot_scaling**2 * moved + scaling**2 * rest + lost_variance)
    by_part = own_sd.level, own_sd.size * own_mean.shape, own_mean.size * own_sd.shape
    surface = replace(
        surface,
        knot_scaling=knot_scaling,
        scaling=scaling,
        floor=float(np.clip(np.quantile(short, _LEVEL), 0, negligible**2)),
        variance_shares=np.array([moved.mean(), *(np.mean(own**2) for own in by_part)]),
    )
    left_out = np.empty((2, len(values), len(surface.varying)))
    for rows in blocks(len(values), 8 * values.shape[1]):
        left_out[:, rows] = surface.assemble(*of_runs(rows))
    return replace(surface, left_out=(left_out[0], left_out[1]))


def _factor(ratios: Floats, least: float) -> float:
    """The widening that would cover 95% of the errors, given as ratios to their bars."""
    if len(ratios) < _LEAST_VALUES:
        return 1.0
    return float(np.clip(np.quantile(ratios, _LEVEL), least, _MOST_SCALING))
