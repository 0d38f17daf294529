"""The Matérn family (Koehler and Owen 1996, 4.3.5) at its closed forms, with s = theta |d|.

| order | R(s)                      |
| ----- | ------------------------- |
| 1/2   | exp(-s)                   |
| 3/2   | (1 + s) exp(-s)           |
| 5/2   | (1 + s + s^2 / 3) exp(-s) |

The product form of order 1/2 is the exponential family.
"""

import numpy as np

from emulator.arrays import Floats
from emulator.correlation.family import Product, Radial


class Matern32(Product):
    name = "matern-3/2"
    length_factor = 3**0.5

    def factor(self, difference: Floats, shape: Floats) -> Floats:
        s = np.abs(difference)
        return (1 + s) * np.exp(-s)

    def log_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        return difference / (-1 - np.abs(difference))


class Matern52(Product):
    name = "matern"
    length_factor = 5**0.5

    def factor(self, difference: Floats, shape: Floats) -> Floats:
        # In place: this is most of the time of a fit.
        s = np.abs(difference)
        value = s * (1 / 3)
        value += 1
        value *= s
        value += 1
        value *= np.exp(np.negative(s, out=s), out=s)
        return value

    def log_slope(self, difference: Floats, shape: Floats, factor: Floats) -> Floats:
        linear = np.abs(difference)
        linear += 1
        below = -3 * linear
        below -= difference * difference
        linear *= difference
        return np.divide(linear, below, out=linear)


class RadialMatern12(Radial):
    name = "radial-matern-1/2"
    smooth = False

    def profile(self, squared: Floats) -> tuple[Floats, Floats]:
        s = np.sqrt(squared)
        value = np.exp(-s)
        return value, np.divide(value, -2 * s, out=np.zeros_like(s), where=s > 0)


class RadialMatern32(Radial):
    name = "radial-matern-3/2"
    length_factor = 3**0.5

    def profile(self, squared: Floats) -> tuple[Floats, Floats]:
        s = np.sqrt(squared)
        decay = np.exp(-s)
        return (1 + s) * decay, -0.5 * decay


class RadialMatern52(Radial):
    name = "radial-matern"
    length_factor = 5**0.5

    def profile(self, squared: Floats) -> tuple[Floats, Floats]:
        s = np.sqrt(squared)
        decay = np.exp(-s)
        linear = (1 + s) * decay
        return linear + squared * decay * (1 / 3), linear * (-1 / 6)
