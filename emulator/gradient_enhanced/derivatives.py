"""The first three derivatives of each smooth family, whose own formula is in `correlation/`.

Observed derivatives need two, and the search for the parameters needs the third.
"""

from collections.abc import Callable

import numpy as np

from emulator.arrays import Floats

Three = tuple[Floats, Floats, Floats]


def _cubic(s: Floats) -> Three:
    return s * (s / 2 - 1), s - 1, np.ones_like(s)


def _smoothed_exponential(s: Floats) -> Three:
    decay = np.exp(-s)
    return np.expm1(-s), -decay, decay


def _piecewise_cubic(s: Floats) -> Three:
    near, rest = s < 0.5, np.maximum(1 - s, 0)
    return (
        np.where(near, s * (18 * s - 12), -6 * rest**2),
        np.where(near, 36 * s - 12, 12 * rest),
        np.where(near, 36.0, -12.0 * (s < 1)),
    )


def _matern32(s: Floats) -> Three:
    decay = np.exp(-s)
    return -s * decay, (s - 1) * decay, (2 - s) * decay


def _matern52(s: Floats) -> Three:
    decay = np.exp(-s) / 3
    return -s * (1 + s) * decay, (s * s - s - 1) * decay, s * (3 - s) * decay


def _anova_gaussian(s: Floats) -> Three:
    decay = np.exp(-s * s)
    return -2 * s * decay, (4 * s * s - 2) * decay, s * (12 - 8 * s * s) * decay


def _anova_cauchy(s: Floats) -> Three:
    k = 1 / (1 + s * s)
    return -2 * s * k**2, (6 * s * s - 2) * k**3, 24 * s * (1 - s * s) * k**4


PRODUCT: dict[str, Callable[[Floats], Three]] = {
    "cubic": _cubic,
    "smoothed-exponential": _smoothed_exponential,
    "piecewise-cubic": _piecewise_cubic,
    "matern-3/2": _matern32,
    "matern": _matern52,
    "anova-gaussian": _anova_gaussian,
    "anova-cauchy": _anova_cauchy,
}
"""Derivatives in s = |d|. A family with a shape is 1 - shape * drop(s), here at a shape of one."""


def _gaussian(squared: Floats) -> Three:
    value = np.exp(-squared)
    return -value, value, -value


def _radial_matern32(squared: Floats) -> Three:
    s, over = _distance(squared)
    decay = np.exp(-s)
    return -decay / 2, decay * over / 4, -(1 + s) * decay * over**3 / 8


def _radial_matern52(squared: Floats) -> Three:
    s, over = _distance(squared)
    decay = np.exp(-s)
    return -(1 + s) * decay / 6, decay / 12, -decay * over / 24


def _distance(squared: Floats) -> tuple[Floats, Floats]:
    """The distance and its reciprocal.

    At zero the reciprocal is given as zero, since the differences that multiply it vanish faster.
    """
    s = np.sqrt(squared)
    return s, np.divide(1, s, out=np.zeros_like(s), where=s > 1e-30)


RADIAL: dict[str, Callable[[Floats], Three]] = {
    "gaussian": _gaussian,
    "radial-matern-3/2": _radial_matern32,
    "radial-matern": _radial_matern52,
}
"""Derivatives in the squared distance."""
