"""One simple model, by which responses are weighed, compared and completed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.arrays import Floats, Indices, blocks
from emulator.ensemble.map_estimate import Evidence, Mode
from emulator.kriging import missing_values
from emulator.kriging.cholesky import QuickFactor
from emulator.kriging.criteria import RESTRICTED
from emulator.kriging.objective import compress

_SAMPLE = 1000
_MOVES = 30
_HASTE = 20
_FILLINGS = 2


@dataclass(frozen=True, eq=False)
class Probe:
    mode: Mode
    sites: Floats
    basis: Floats

    @cached_property
    def factor(self) -> QuickFactor:
        kernel = self.mode.form.decode(self.mode.vector)[0]
        return QuickFactor(kernel.matrix(self.sites, self.sites), max(kernel.nugget, 1e-11))

    def costs(self, values: Floats) -> Floats:
        """Minus each response's restricted log likelihood, for one run."""
        costs = np.empty(values.shape[1])
        for columns in blocks(len(costs), len(values)):
            solution = RESTRICTED.solve(self.factor, self.basis, values[:, columns])
            costs[columns] = np.log(solution.misfits + 1e-30) / 2
        return costs + RESTRICTED.complexity(self.factor, solution)

    def errors(self, values: Floats) -> Floats:
        """Each response's sum of squared leave-one-out errors."""
        projected = self.factor.projected(self.basis)
        return np.sum((projected @ values / projected.diagonal()[:, None]) ** 2, axis=0)

    def evidence(self, values: Floats, spans: Floats | None = None) -> Evidence:
        """Each response has an equal vote or, given their spans, one by its variance."""
        if values.shape[1] == 1:
            return Evidence(self.sites, self.basis, values)
        solution = RESTRICTED.solve(self.factor, self.basis, values)
        weights = 1 / np.sqrt(solution.misfits + 1e-30) if spans is None else spans / spans.max()
        responses = compress(solution.detrended * weights)
        # The participation ratio of the residuals' spectrum: 1 for copies, q for independent ones.
        whitened = self.factor.whiten(responses / np.abs(responses).max(initial=1e-300))
        products = whitened.T @ whitened
        weight = products.trace() ** 2 / (np.sum(products**2) + 1e-300)
        return Evidence(self.sites, self.basis, responses, max(1.0, weight))

    def climbed(self, evidence: Evidence, moves: int = _MOVES) -> "Probe":
        mode = self.mode if self.mode.cost < np.inf else Mode.start(self.mode.form, evidence)
        return Probe(mode.climb(evidence, moves, haste=_HASTE), self.sites, self.basis)


def completed(probe: Probe, values: Floats, rng: np.random.Generator) -> Floats:
    """For the search only: gaps filled by draws from the probe, refined as stochastic EM does.

    Filling them with predictions would make the responses look smoother than they are.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    for round_ in range(_FILLINGS + 1):
        projected = probe.factor.projected(probe.basis)
        filled = missing_values.fill(projected, values)
        misfits = RESTRICTED.solve(probe.factor, probe.basis, filled).misfits
        noise = probe.factor.lower @ rng.standard_normal(values.shape)
        noise -= missing_values.fill(projected, np.where(missing, np.nan, noise))
        filled += noise * np.sqrt(misfits / (1 - missing.mean(axis=0)))
        if round_ < _FILLINGS:
            probe = probe.climbed(probe.evidence(filled[:, sample_of(filled.shape[1], rng)]))
    return filled


def sample_of(count: int, rng: np.random.Generator) -> Indices:
    """So many responses tell as much of a correlation as all of them."""
    return np.sort(rng.permutation(count)[:_SAMPLE])
