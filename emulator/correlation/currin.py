"""The five families of Currin, Mitchell, Morris and Ylvisaker (1988).

There rho = Corr(Y(0), Y(1)) and gamma = Corr(Y'(0), Y'(1)), both kept positive (Remark 2.1).
"""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from emulator.arrays import Floats
from emulator.correlation.family import Family, Product, Radial
from emulator.errors import bad_setting

_TINY = 1e-300


class Linear(Product):
    """Equation 2.5: 1 - (1 - rho) |d|."""

    name = "linear"
    rate_bounds = (1e-6, 1 - 1e-6)
    rate_starts = (0.05, 0.95)
    smooth = False

    def factor(self, difference: Floats, shape: Floats) -> Floats:
        return np.maximum(1 - np.abs(difference), 0)

    def log_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        return -np.sign(difference) / np.maximum(factor, _TINY)

    def describe(self, rates: Floats, shapes: Floats) -> dict[str, Floats]:
        return {"rho": 1 - rates}

    def interpret(self, named: Mapping[str, Floats]) -> tuple[Floats, None]:
        return 1 - self.require(named, rho=(0, 1))[0], None


class _Decaying(Family):
    """rho^(|d|^power), which others write exp(-theta |d|^power)."""

    power: int

    def describe(self, rates: Floats, shapes: Floats) -> dict[str, Floats]:
        return {"theta": rates**self.power}

    def interpret(self, named: Mapping[str, Floats]) -> tuple[Floats, None]:
        if "rho" in named:
            theta = -np.log(self.require(named, rho=(0, 1))[0])
        else:
            theta = self.require(named, theta=(0, np.inf))[0]
        return theta ** (1 / self.power), None


class Exponential(_Decaying, Product):
    """Equation 4.1."""

    name = "exponential"
    power = 1
    rate_bounds = (1e-6, 1e3)
    smooth = False

    def factor(self, difference: Floats, shape: Floats) -> Floats:
        return np.exp(-np.abs(difference))

    def log_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        return -np.sign(difference)


class Gaussian(_Decaying, Radial):
    """Equation 4.3. Its product over the predictors is radial."""

    name = "gaussian"
    power = 2
    length_factor = 0.5**0.5

    def profile(self, squared: Floats) -> tuple[Floats, Floats]:
        value = np.exp(-squared)
        return value, -value


class _Smoothed(Product):
    """A process whose derivative has a rougher correlation: R = 1 - shape * drop(|d|).

    The shape is searched as the logarithm of its share of the greatest admissible one.
    """

    shape_bounds = (-14.0, -1e-6)

    @abstractmethod
    def drop(self, distance: Floats) -> Floats: ...

    @abstractmethod
    def drop_slope(self, distance: Floats) -> Floats: ...

    @abstractmethod
    def admissible(self, rates: Floats) -> tuple[Floats, Floats]:
        """The greatest shape that is positive definite, and its logarithmic derivative."""

    @abstractmethod
    def gamma(self, rates: Floats) -> Floats: ...

    @abstractmethod
    def rates(self, gamma: Floats) -> Floats: ...

    def factor(self, difference: Floats, shape: Floats) -> Floats:
        return 1 - shape * self.drop(np.abs(difference))

    def log_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        return -shape * np.sign(difference) * self.drop_slope(np.abs(difference)) / factor

    def log_shape_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        return -self.drop(np.abs(difference)) / factor

    def shapes(self, rates: Floats, searched: Floats) -> tuple[Floats, Any, Any]:
        definite, definite_slope = self.admissible(rates)
        positive = 1 / self.drop(rates)  # where rho reaches zero
        slope = np.where(
            definite < positive, definite_slope, -rates * self.drop_slope(rates) * positive
        )
        shapes = np.exp(searched) * np.minimum(definite, positive)
        return shapes, shapes * slope, shapes

    def describe(self, rates: Floats, shapes: Floats) -> dict[str, Floats]:
        return {"rho": self.factor(rates, shapes), "gamma": self.gamma(rates)}

    def interpret(self, named: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        rho, gamma = self.require(named, rho=(0, 1), gamma=(0, 1))
        rates = self.rates(gamma)
        least = self.factor(rates, self.admissible(rates)[0])
        if (rho < least).any():
            j = int(np.argmax(least - rho))
            raise bad_setting(
                "parameters",
                f": {self.name} is no correlation at rho = {rho[j]:g} and "
                f"gamma = {gamma[j]:g}. Raise rho above {least[j]:.4g}, or lower gamma.",
            )
        return rates, (1 - rho) / self.drop(rates)


class Cubic(_Smoothed):
    """Equation 2.7: 1 - a d^2 / 2 + b |d|^3 / 6, with the rate b / a = 1 - gamma."""

    name = "cubic"
    rate_bounds = (1e-3, 1 - 1e-6)
    rate_starts = (0.1, 0.95)

    def drop(self, distance: Floats) -> Floats:
        return distance**2 * (3 - distance) / 6

    def drop_slope(self, distance: Floats) -> Floats:
        return distance * (1 - distance / 2)

    def admissible(self, rates: Floats) -> tuple[Floats, Floats]:
        """Equation 2.8: b^2 - 6 a b + 12 a^2 <= 24 b."""
        quadratic = rates**2 - 6 * rates + 12
        return 24 / (rates * quadratic), -1 - rates * (2 * rates - 6) / quadratic

    def gamma(self, rates: Floats) -> Floats:
        return 1 - rates

    def rates(self, gamma: Floats) -> Floats:
        return 1 - gamma


class SmoothedExponential(_Smoothed):
    """Equation 4.2, misprinted in the scan, with the rate -log gamma:

    1 + (1 - rho) (1 - gamma^|d| + |d| log gamma) / (gamma - 1 - log gamma)
    """

    name = "smoothed-exponential"
    rate_bounds = (1e-3, 100.0)

    def drop(self, distance: Floats) -> Floats:
        return np.expm1(-distance) + distance

    def drop_slope(self, distance: Floats) -> Floats:
        return -np.expm1(-distance)

    def admissible(self, rates: Floats) -> tuple[Floats, Floats]:
        """rho >= -1 + 2 (1 - gamma) / -log gamma."""
        return 2 / rates, -np.ones_like(rates)

    def gamma(self, rates: Floats) -> Floats:
        return np.exp(-rates)

    def rates(self, gamma: Floats) -> Floats:
        return -np.log(gamma)
