"""A large group as a few kriged scores times a single-precision basis.

Predicting a field is bound by reading its weights from memory. The compression is part of the fit,
so NumPy and C predict from the same numbers.
"""

from dataclasses import dataclass, replace

import numpy as np

from emulator.arrays import Floats
from emulator.correlation.kernel import Kernel
from emulator.ensemble.map_estimate import MAX_WEIGHT_SUM
from emulator.ensemble.stacking import Blend
from emulator.kriging.criteria import RESTRICTED
from emulator.kriging.predictor import Kriging
from emulator.model.surface import Surface
from emulator.storable import stored_as

_TYPICAL_LOSS, _WORST_LOSS = 0.1, 0.5
"""The most that compression may add to a response, as shares of its leave-one-out error."""
_LEAST_ERROR = 3e-6
"""As a share of a response's range. Single precision cannot keep a smaller error."""


@stored_as("LowRank")
@dataclass(frozen=True, eq=False)
class LowRank(Surface):
    """Responses predicted as principal component `scores` times a `basis`, (rank, responses)."""

    scores: Kriging
    """A Gaussian process for the scores, each with unit process variance."""
    basis: Floats
    variance: Floats
    lost: Floats
    """The mean square of what compression dropped from each response. It adds to the variance."""

    def mean(self, sites: Floats) -> Floats:
        return self.scores.mean(sites) @ self.basis

    def predict(self, sites: Floats) -> tuple[Floats, Floats]:
        mean, sd = self.scores.predict(sites)
        return mean @ self.basis, self._sd(sd)

    def gradient(self, sites: Floats) -> Floats:
        return self.scores.gradient(sites) @ self.basis

    def correlation(self, sites: Floats) -> Floats:
        return self.scores.correlation(sites)

    def leave_one_out(self, responses: Floats) -> tuple[Floats, Floats]:
        mean, sd = self.scores.leave_one_out(self.scores.fitted_values())
        return mean @ self.basis, self._sd(sd)

    def describe(self) -> str:
        return f"{self.scores.describe()}; compressed to rank {len(self.basis)}"

    def processes(self) -> list[tuple[float, Kernel]]:
        return self.scores.processes()

    def _sd(self, unit: Floats) -> Floats:
        return np.sqrt(unit[:, :1] ** 2 * self.variance + self.lost)


def compressed(blend: Blend, values: Floats, errors: Floats) -> Surface:
    """The ensemble at low rank, or unchanged if compression would save little.

    `errors` are its cross-validated errors at the runs.
    """
    member = blend.members[0]
    if len(blend.members) > 1 or member.bend or member.missing is not None or blend.left_out:
        return blend
    rms = np.maximum(np.sqrt(np.mean(errors**2, axis=0)), _LEAST_ERROR)
    weighted = values / rms
    directions = np.linalg.eigh(weighted @ weighted.T)[1][:, ::-1]
    parts = directions.T @ weighted
    # Row r: each response's mean square beyond the first r directions, over its squared error.
    tails = np.cumsum(parts[::-1] ** 2, axis=0)[::-1] / len(values)
    enough = (tails.mean(axis=1) <= _TYPICAL_LOSS**2) & (tails.max(axis=1) <= _WORST_LOSS**2)
    rank = max(1, int(enough.argmax()))
    if not enough.any() or rank * (len(values) + len(rms) / 2) > 0.5 * values.size:
        return blend
    scores = Kriging.condition(
        member.kernel, RESTRICTED, member.sites, member.terms, directions[:, :rank]
    )
    basis = (parts[:rank] * rms).astype(np.float32)
    if (np.abs(scores.weights).sum(axis=0) @ np.abs(basis)).max() > 10 * MAX_WEIGHT_SUM:
        return blend
    unit = replace(scores, variance=np.ones(rank))
    return LowRank(unit, basis, blend.scaling**2 * member.variance, tails[rank] * rms**2)
