"""The table of correlation families by name, and two families that have no file of their own."""

from collections.abc import Mapping

import numpy as np

from emulator.arrays import Floats
from emulator.correlation import anova, currin, matern
from emulator.correlation.family import Family, Product


class PiecewiseCubic(Product):
    """Mitchell and Morris (1992), equation 2.7, with s = |d| / theta:

    1 - 6 s^2 + 6 s^3 below s = 1/2, then 2 (1 - s)^3, and zero from s = 1.
    """

    name = "piecewise-cubic"
    rate_bounds = (1e-3, 50.0)
    rate_starts = (1 / 30, 2.0)

    def factor(self, difference: Floats, shape: Floats) -> Floats:
        s = np.minimum(np.abs(difference), 1.0)
        rest = 1 - s
        return np.where(s < 0.5, 1 - 6 * s * s * rest, 2 * rest * rest * rest)

    def log_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        s = np.minimum(np.abs(difference), 1.0)
        slope = np.where(s < 0.5, s * (18 * s - 12), -6 * (1 - s) ** 2)
        return np.sign(difference) * slope / np.maximum(factor, 1e-300)

    def describe(self, rates: Floats, shapes: Floats) -> dict[str, Floats]:
        return {"theta": 1 / rates}

    def interpret(self, named: Mapping[str, Floats]) -> tuple[Floats, None]:
        return 1 / self.require(named, theta=(0, np.inf))[0], None


class PowerExponential(Product):
    """exp(-theta |d|^power): Koehler and Owen (1996), 4.3.4. The power is the shape."""

    name = "power-exponential"
    rate_bounds = (1e-5, 1e3)
    shape_bounds = (0.2, 2.0)
    smooth = False

    def factor(self, difference: Floats, shape: Floats) -> Floats:
        return np.exp(-(np.abs(difference) ** shape))

    def log_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        return -shape * np.abs(difference) ** shape / np.where(difference == 0, 1, difference)

    def log_shape_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        return -(np.abs(difference) ** shape) * np.log(
            np.where(difference == 0, 1, np.abs(difference))
        )

    def describe(self, rates: Floats, shapes: Floats) -> dict[str, Floats]:
        return {"theta": rates**shapes, "power": shapes}

    def interpret(self, named: Mapping[str, Floats]) -> tuple[Floats | None, Floats]:
        powers = (0, np.nextafter(2, 3))
        if "theta" not in named:
            return None, self.require(named, power=powers)[0]
        theta, power = self.require(named, theta=(0, np.inf), power=powers)
        return theta ** (1 / power), power


FAMILIES: dict[str, Family] = {
    family.name: family
    for family in [
        currin.Linear(),
        currin.Cubic(),
        currin.Exponential(),
        currin.SmoothedExponential(),
        currin.Gaussian(),
        PiecewiseCubic(),
        PowerExponential(),
        matern.Matern52(),
        matern.Matern32(),
        matern.RadialMatern52(),
        matern.RadialMatern32(),
        matern.RadialMatern12(),
        anova.AnovaGaussian(),
        anova.AnovaCauchy(),
    ]
}
FAMILIES |= {
    "matern-1/2": FAMILIES["exponential"],
    "matern-5/2": FAMILIES["matern"],
    "radial-matern-5/2": FAMILIES["radial-matern"],
}
