"""The limit predictor of Lim et al. (2002), with an error bar.

By their Theorem 2 the mean squared error is the sum over degrees d of sigma^2 (2 theta)^d h_d(x),
where h_d sums the squared errors in interpolating each x^delta / sqrt(delta!) of that degree. Its
first term is their h(x), equation 22. That can vanish along whole curves, so the next is kept too.
The limit says nothing of sigma^2 or of the ratio 2 theta between terms: those are estimated from
the residuals that the lower degrees leave.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from emulator.arrays import Floats, blocks
from emulator.errors import bad_setting
from emulator.model.surface import to_correlation
from emulator.polynomial.expansion import Expansion
from emulator.polynomial.interpolation import Interpolation, centred, powers
from emulator.storable import stored_as
from emulator.training.data import TrainingData

_RATIOS = np.geomspace(1e-2, 1e2, 25)
_PLAUSIBLE = 3.84
"""The 95% point of a deviance in one parameter."""
_LEAST_CONTRASTS = 4
_ROUNDING = 1e-26


@stored_as("Limit")
@dataclass(frozen=True, eq=False)
class Limit(Expansion):
    """The polynomial that the Gaussian predictor tends to as its length scales grow."""

    ratio: float
    """Each degree's prior variance over that of the degree below."""
    variance: Floats
    """For each response, the prior variance of its coefficients of the highest degree fitted."""

    def table(self, sites: Floats) -> Floats:
        return powers(centred(sites, self.sites)[0], self.degree)

    def table_slopes(self, sites: Floats) -> Floats:
        factors = centred(sites, self.sites)[1] * np.sqrt(np.arange(self.degree + 1))
        return factors * np.roll(self.table(sites), 1, axis=2)

    def error_variance(self, sites: Floats) -> Floats:
        shared = np.empty(len(sites))
        for rows in blocks(len(sites), len(self._interpolation.exponents)):
            shared[rows] = np.sum(self._remainders(sites[rows]) ** 2, axis=1)
        return np.outer(shared, self.variance) + _ROUNDING

    def correlation(self, sites: Floats) -> Floats:
        remainders = self._remainders(sites)
        return to_correlation(remainders @ remainders.T)

    def leave_one_out(self, responses: Floats) -> tuple[Floats, Floats]:
        errors, shared = _left_out(self._interpolation, self.ratio, responses)
        return responses - errors, np.sqrt(np.outer(shared, self.variance) + _ROUNDING)

    def describe(self) -> str:
        return f"the gaussian predictor's limit, a polynomial of degree {self.degree}"

    def parameters(self, origin: Floats, span: Floats) -> dict[str, Any]:
        return {"degree": self.degree}

    def _remainders(self, sites: Floats) -> Floats:
        """(points, monomials): the error in interpolating each, times its prior spread."""
        interpolation = self._interpolation
        monomials = interpolation.monomials_at(centred(sites, self.sites)[0])
        errors = interpolation.shares(monomials) @ interpolation.monomials - monomials
        return errors * _spreads(interpolation, self.ratio)

    @cached_property
    def _interpolation(self) -> Interpolation:
        return Interpolation(centred(self.sites, self.sites)[0])


def fit_limit(runs: TrainingData) -> tuple[Limit, float]:
    """The predictor, and the degrees of freedom of its intervals."""
    if runs.noisy:
        raise bad_setting(
            "correlation",
            ' "limit" passes through every run, but two runs at one point disagree. '
            'Average them, or use correlation = "gaussian".',
        )
    interpolation = Interpolation(centred(runs.sites, runs.sites)[0])
    contrasts = _highest_contrasts(interpolation)
    seen, residuals = contrasts.T @ interpolation.monomials, contrasts.T @ runs.values
    deviances = np.array(
        [len(seen) * _likelihood(seen * _spreads(interpolation, r), residuals)[0] for r in _RATIOS]
    )
    # Few residuals pin the ratio down poorly, and too small a one hides the error, so take the
    # greatest that they leave plausible.
    ratio = _RATIOS[deviances <= deviances.min() + _PLAUSIBLE].max()
    variance = _likelihood(seen * _spreads(interpolation, ratio), residuals)[1]
    errors, shared = _left_out(interpolation, ratio, runs.values)
    variance = np.maximum(variance, np.mean(errors**2 / shared[:, None], axis=0))
    coefficients = interpolation.coefficients(runs.values)
    exponents = interpolation.exponents[: len(coefficients)]
    fitted = Limit(runs.sites, exponents, coefficients, float(ratio), variance)
    fitted.__dict__["_interpolation"] = interpolation
    return fitted, float(len(residuals))


def _spreads(interpolation: Interpolation, ratio: float) -> Floats:
    return ratio ** ((interpolation.exponents.sum(axis=1) - interpolation.degree) / 2)


def _highest_contrasts(interpolation: Interpolation) -> Floats:
    """The contrasts of the highest degrees, from which the variance is estimated.

    At least two degrees are taken, because a symmetric response is zero in every other degree.
    """
    chosen: list[Floats] = []
    for block in reversed(interpolation.contrasts[1:]):
        chosen.append(block)
        if len(chosen) > 1 and sum(part.shape[1] for part in chosen) >= _LEAST_CONTRASTS:
            break
    return np.hstack(chosen)


def _likelihood(root: Floats, residuals: Floats) -> tuple[float, Floats]:
    """For residuals of covariance sigma^2 root root': the criterion, and each sigma^2."""
    lower = np.transpose(np.linalg.qr(root.T, mode="r"))
    variance = np.mean(np.linalg.solve(lower, residuals) ** 2, axis=0)
    complexity = np.log(lower.diagonal() ** 2).mean()
    return float(complexity + np.log(variance + 1e-300).mean()), variance


def _left_out(interpolation: Interpolation, ratio: float, values: Floats) -> tuple[Floats, Floats]:
    """Each run's error when it is left out, and that error's variance over sigma^2."""
    errors = interpolation.left_out()
    remainders = errors @ interpolation.monomials * _spreads(interpolation, ratio)
    return errors @ values, np.sum(remainders**2, axis=1)
