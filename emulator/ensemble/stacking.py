"""Stacking: a weighted mean of Gaussian processes, with error bars scaled by cross-validation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy.optimize import nnls

from emulator.arrays import Floats
from emulator.correlation.kernel import Kernel
from emulator.ensemble.cross_validation import HeldOutPredictions, Posterior
from emulator.kriging.predictor import Kriging
from emulator.model.surface import Surface
from emulator.storable import stored_as

_RIDGE = 0.3
_LEAST_SHARE = 0.03
_LEAST_SCALING = 0.5
_SELECTION_OPTIMISM = 1.2
"""A single response's standardised errors are about this much larger at new points than in the
folds, because the folds start their searches from the full fit and also choose the weights."""
_OUTLIER = 10.0


@stored_as("Blend")
@dataclass(frozen=True, eq=False)
class Blend(Surface):
    """An ensemble of Gaussian processes, its members, that are fitted to the same responses."""

    members: tuple[Kriging, ...]
    shares: Floats
    """Stacking weights, for the mean. A member of zero weight still adds to the variance."""
    credits: Floats
    """The members' weights in the standard deviation: inverse to their squared errors."""
    scaling: float
    """The factor on the standard deviation that cross-validation called for."""
    left_out: Posterior | None
    """The leave-one-out mean and unscaled standard deviation, with hyperparameters that were
    searched without each run's fold. None if there was no such search."""

    @classmethod
    def of(
        cls,
        members: list[Kriging],
        held_out: list[HeldOutPredictions],
        values: Floats,
        spans: Floats,
    ) -> "Blend":
        """Weight the members by their held-out errors, pooled over the responses in user units."""
        shares: Floats = np.ones(1)
        credits = shares
        if len(members) > 1:
            errors = np.array([(trial.without_fold[0] - values) * spans for trial in held_out])
            errors = np.nan_to_num(errors / spans.max()).reshape(len(held_out), -1)
            products = errors @ errors.T + 1e-30 * np.eye(len(held_out))
            shares, credits = _stack(products), 1 / products.diagonal()
            credits /= credits.sum()
        mean, sd = _mix(shares, credits, [trial.without_fold for trial in held_out])
        standardised = np.minimum(np.abs(mean - values) / np.maximum(sd, 1e-300), _OUTLIER)
        # The members' disagreement overstates the error somewhat, so an ensemble's bars may shrink.
        # A lone member's bars are never too wide.
        least = _LEAST_SCALING if len(members) > 1 else 1.0
        optimism = _SELECTION_OPTIMISM if values.shape[1] == 1 else 1.0
        scaling = max(least, optimism * float(np.sqrt(np.nanmean(standardised**2))))
        searched = [trial.without_run for trial in held_out if trial.without_run]
        left_out = _mix(shares, credits, searched) if searched else None
        return cls(tuple(members), shares, credits, scaling, left_out)

    def mean(self, sites: Floats) -> Floats:
        return self._weighted(self.shares, lambda member: member.mean(sites))

    def predict(self, sites: Floats) -> Posterior:
        mean, sd = _mix(
            self.shares, self.credits, [member.predict(sites) for member in self.members]
        )
        return mean, self.scaling * sd

    def gradient(self, sites: Floats) -> Floats:
        return self._weighted(self.shares, lambda member: member.gradient(sites))

    def correlation(self, sites: Floats) -> Floats:
        return self._weighted(self.credits, lambda member: member.correlation(sites))

    def correlations(self, sites: Floats) -> Iterator[tuple[Any, Floats]]:
        for parts in zip(*(member.correlations(sites) for member in self.members), strict=True):
            yield parts[0][0], np.tensordot(self.credits, [matrix for _, matrix in parts], 1)

    def leave_one_out(self, responses: Floats) -> Posterior:
        held = (member.leave_one_out(responses) for member in self.members)
        mean, sd = self.left_out or _mix(self.shares, self.credits, list(held))
        return mean, self.scaling * sd

    def describe(self) -> str:
        scaled = f"error bars scaled by {self.scaling:.2f}"
        if len(self.members) == 1:
            return f"{self.members[0].describe()}; {scaled}"
        parts = zip(self.shares, self.members, strict=True)
        return "\n".join(
            [f"a blend, {scaled}", *(f"{s:4.0%} {m.describe()}" for s, m in parts if s)]
        )

    def processes(self) -> list[tuple[float, Kernel]]:
        return [(float(s), m.kernel) for s, m in zip(self.shares, self.members, strict=True)]

    def _weighted(self, weights: Floats, answer: Callable[[Kriging], Floats]) -> Floats:
        pairs = zip(weights, self.members, strict=True)
        return reduce(np.add, (weight * answer(member) for weight, member in pairs if weight))


def _mix(shares: Floats, credits: Floats, posteriors: list[Posterior]) -> Posterior:
    """The ensemble's mean and standard deviation.

    The members' errors are strongly correlated, so their standard deviations are averaged, not
    their variances. The variance between their means is added.
    """
    if len(posteriors) == 1:
        return posteriors[0]
    means, sds = (np.array(part) for part in zip(*posteriors, strict=True))
    mean = reduce(np.add, (share * part for share, part in zip(shares, means, strict=True)))
    spread = np.tensordot(credits, (means - mean) ** 2, 1)
    return mean, np.sqrt(np.tensordot(credits, sds, 1) ** 2 + spread)


def _stack(products: Floats) -> Floats:
    """The nonnegative weights that sum to one and have the least squared error.

    `products` holds the inner products of the members' errors. A ridge penalty in proportion to
    each member's own error keeps a lucky member from taking all the weight.
    """
    ridged = products + _RIDGE * np.diag(products.diagonal())
    root = np.linalg.cholesky(ridged / ridged.diagonal().min()).T
    # The last row asks for a sum of one; any shortfall only scales the solution.
    count = len(products)
    shares = nnls(np.vstack([root, np.ones(count)]), np.append(np.zeros(count), 1))[0]
    shares[shares < _LEAST_SHARE * shares.sum()] = 0
    return shares / shares.sum()
