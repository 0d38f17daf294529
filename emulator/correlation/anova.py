"""Products of 1 - w_j + w_j k(d_j): each input has an amplitude w_j apart from its rate.

Multiplied out, an interaction's variance is the product of its inputs' amplitudes. So small
amplitudes give a nearly additive model, however rough each main effect is, which a single rate
for each input cannot express.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import expit

from emulator.arrays import Floats
from emulator.correlation.family import Product


class _Anova(Product):
    shape_bounds = (-20.0, 20.0)
    length_factor = 0.5**0.5

    def log_shape_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        return (1 - 1 / factor) * (1 / shape)

    def shapes(self, rates: Floats, searched: Floats) -> tuple[Floats, Any, Any]:
        amplitudes = expit(searched)
        return amplitudes, 0.0, amplitudes * (1 - amplitudes)

    def describe(self, rates: Floats, shapes: Floats) -> dict[str, Floats]:
        return {"theta": rates**2, "amplitude": shapes}

    def interpret(self, named: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        theta, amplitudes = self.require(named, theta=(0, np.inf), amplitude=(0, 1))
        return np.sqrt(theta), amplitudes


class AnovaGaussian(_Anova):
    """k(d) = exp(-theta d^2)"""

    name = "anova-gaussian"

    def factor(self, difference: Floats, shape: Floats) -> Floats:
        return (1 - shape) + shape * np.exp(-difference * difference)

    def log_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        return difference * ((2 - 2 * shape) / factor - 2)


class AnovaCauchy(_Anova):
    """k(d) = 1 / (1 + theta d^2)"""

    name = "anova-cauchy"

    def factor(self, difference: Floats, shape: Floats) -> Floats:
        return (1 - shape) + shape / (1 + difference * difference)

    def log_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        return difference * ((2 - 2 * shape) / factor - 2) / (1 + difference * difference)
