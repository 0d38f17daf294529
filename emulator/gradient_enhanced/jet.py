"""A correlation with its gradient and Hessian in the scaled difference, between two sets of sites.

Product and radial families alike have

    gradient = slope * axis        Hessian = curvature * axis axis' + diag(diagonal)

so the Hessian, with its predictors^2 entries for each pair, is never formed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from emulator.arrays import Floats
from emulator.correlation.families import FAMILIES
from emulator.correlation.family import Product, Radial
from emulator.correlation.kernel import Kernel
from emulator.gradient_enhanced.derivatives import PRODUCT, RADIAL


class Jet(NamedTuple):
    """A correlation and the parts of its derivatives, named as in the formulas above.

    Each is (left, right); `axis` and `diagonal` are (predictors, left, right).
    """

    value: Floats
    slope: Floats
    curvature: Floats
    axis: Floats
    diagonal: Floats


Pullback = Callable[[Jet], tuple[Floats, Floats]]
"""Maps a criterion's derivatives in a jet's parts to those in the log rates and the shapes."""


def jet(kernel: Kernel, left: Floats, right: Floats) -> tuple[Jet, Pullback]:
    differences = (left * kernel.rates).T[:, :, None] - (right * kernel.rates).T[:, None, :]
    family = FAMILIES[kernel.family]
    if isinstance(family, Radial):
        return _radial(family, np.ascontiguousarray(differences))
    assert isinstance(family, Product)
    return _product(family, np.ascontiguousarray(differences), kernel.shapes[:, None, None])


def _radial(family: Radial, differences: Floats) -> tuple[Jet, Pullback]:
    squares = differences * differences
    squared = squares.sum(axis=0)
    first, second, third = RADIAL[family.name](squared)

    def pullback(by: Jet) -> tuple[Floats, Floats]:
        by_squared = by.value * first + 4 * by.curvature * third
        by_squared += 2 * second * (by.slope + by.diagonal.sum(axis=0))
        by_rate = np.sum(by.axis * differences + 2 * by_squared * squares, axis=(1, 2))
        return by_rate, np.zeros_like(by_rate)

    diagonal = np.broadcast_to(2 * first, differences.shape)
    return Jet(family.profile(squared)[0], 2 * first, 4 * second, differences, diagonal), pullback


def _product(family: Product, differences: Floats, shapes: Floats) -> tuple[Jet, Pullback]:
    factors = family.factor(differences, shapes)
    value = factors.prod(axis=0)
    # Each derivative is taken over its factor. Where that vanishes, so do its derivatives.
    factors[np.abs(factors) < 1e-100] = 1
    over = (shapes if family.shape_bounds else 1) / factors
    first, second, third = (over * part for part in PRODUCT[family.name](np.abs(differences)))
    first *= np.sign(differences)
    diagonal = value * (second - first**2)

    def pullback(by: Jet) -> tuple[Floats, Floats]:
        by_log_value = value * (by.value + by.slope + by.curvature)
        by_log_value += np.sum(by.diagonal * diagonal, axis=0)

        def change(in_factor: Floats, in_first: Floats, in_second: Floats) -> Floats:
            """For these changes in a factor and its two derivatives, each over the factor."""
            in_axis = in_first - first * in_factor
            in_diagonal = value * (in_second - second * in_factor - 2 * first * in_axis)
            total = by_log_value * in_factor + by.axis * in_axis + by.diagonal * in_diagonal
            return total.sum(axis=(1, 2))

        by_rate = change(differences * first, differences * second, np.abs(differences) * third)
        if not family.shape_bounds:
            return by_rate, np.zeros_like(by_rate)
        return by_rate, change(1 - 1 / factors, first, second) / shapes.ravel()

    return Jet(value, value, value, first, diagonal), pullback
