"""A weighted mean of kriging predictors, with error bars that have been checked."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy.optimize import nnls

from emulator.arrays import Floats
from emulator.ensemble.cross_validation import Posterior, Trial
from emulator.kriging.predictor import Kriging
from emulator.model.surface import Surface
from emulator.storable import stored_as

_RIDGE = 0.3
_LEAST_SHARE = 0.03
_LEAST_SCALING = 0.5
_LUCK = 1.2
"""The folds start their searches from the full fit and also choose the shares, so a single
response's standardised errors come out about this much smaller than at new points."""
_OUTLIER = 10.0


@stored_as("Blend")
@dataclass(frozen=True, eq=False)
class Blend(Surface):
    members: tuple[Kriging, ...]
    shares: Floats
    """Of the mean. A member with none is still heard on the uncertainty."""
    credits: Floats
    """Of the uncertainty."""
    scaling: float
    """The factor on the standard deviation that cross-validation called for."""
    left_out: Posterior | None
    """At each run, before scaling, where parameters were searched again without it."""

    @classmethod
    def of(
        cls, members: list[Kriging], trials: list[Trial], values: Floats, spans: Floats
    ) -> "Blend":
        shares: Floats = np.ones(1)
        credits = shares
        if len(members) > 1:
            errors = np.array([(trial.without_fold[0] - values) * spans for trial in trials])
            errors = np.nan_to_num(errors / spans.max()).reshape(len(trials), -1)
            products = errors @ errors.T + 1e-30 * np.eye(len(trials))
            shares, credits = _stack(products), 1 / products.diagonal()
            credits /= credits.sum()
        mean, sd = _mix(shares, credits, [trial.without_fold for trial in trials])
        standardised = np.minimum(np.abs(mean - values) / np.maximum(sd, 1e-300), _OUTLIER)
        # The members' disagreement overstates the error somewhat; one member's own bar never does.
        least = _LEAST_SCALING if len(members) > 1 else 1.0
        luck = _LUCK if values.shape[1] == 1 else 1.0
        scaling = max(least, luck * float(np.sqrt(np.nanmean(standardised**2))))
        searched = [trial.without_run for trial in trials if trial.without_run]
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

    def _weighted(self, weights: Floats, answer: Callable[[Kriging], Floats]) -> Floats:
        pairs = zip(weights, self.members, strict=True)
        return reduce(np.add, (weight * answer(member) for weight, member in pairs if weight))


def _mix(shares: Floats, credits: Floats, posteriors: list[Posterior]) -> Posterior:
    """The members err together, so their standard deviations add; their disagreement adds too."""
    if len(posteriors) == 1:
        return posteriors[0]
    means, sds = (np.array(part) for part in zip(*posteriors, strict=True))
    mean = reduce(np.add, (share * part for share, part in zip(shares, means, strict=True)))
    spread = np.tensordot(credits, (means - mean) ** 2, 1)
    return mean, np.sqrt(np.tensordot(credits, sds, 1) ** 2 + spread)


def _stack(products: Floats) -> Floats:
    """The shares, from zero and summing to one, of least squared error, from the errors' products.

    A ridge in proportion to each member's own error keeps a lucky one from taking all.
    """
    ridged = products + _RIDGE * np.diag(products.diagonal())
    root = np.linalg.cholesky(ridged / ridged.diagonal().min()).T
    # The last row asks for a sum of one; any shortfall only scales the solution.
    count = len(products)
    shares = nnls(np.vstack([root, np.ones(count)]), np.append(np.zeros(count), 1))[0]
    shares[shares < _LEAST_SHARE * shares.sum()] = 0
    return shares / shares.sum()
