"""Quick leave-one-out predictions of a part, from a single Gaussian process."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from emulator.alignment.decomposition import Part
from emulator.arrays import Floats
from emulator.correlation.kernel import Kernel
from emulator.ensemble.map_estimate import MapEstimate
from emulator.ensemble.pilot_model import PilotModel
from emulator.kriging import missing_values
from emulator.kriging.cholesky import Cholesky
from emulator.kriging.hyperparameters import HyperparameterSpace

_FAMILY = "radial-matern"
_SAMPLED_COLUMNS = 100
_ITERATIONS = 15
_LADDER = ((2.0, 1e-3), (0.7, 1e-2), (0.7, 1e-6), (0.2, 1e-5), (0.2, 1e-9))
"""The fixed kernels, each as its greatest rate (inverse length scale) and its nugget."""
_LEAST_RATE = 0.2
"""As a share of the greatest. A part may depend on an input that the movement hides."""


class Smoothers:
    """Predictors of each run from the others, for the runs at `sites`.

    `unaligned` is the field in its own places. Its length scales show which inputs matter.
    """

    def __init__(self, sites: Floats, unaligned: Part) -> None:
        self._sites, self._ones = sites, np.ones((len(sites), 1))
        space = HyperparameterSpace(_FAMILY, sites.shape[1], None, warped=True)
        self._start = PilotModel(MapEstimate.start(space), sites, self._ones)
        kernel = Kernel(_FAMILY, np.ones(sites.shape[1]), np.zeros(sites.shape[1]), 1e-4)
        self._ladder = [self._projected(kernel)]
        scaling = unaligned.scaling()
        if len(varying := np.flatnonzero(scaling.span)):
            values = scaling.to_unit(unaligned.values, varying)
            found = self._search(self._sample(values, unaligned.weights(scaling)[varying]))
            rates = np.maximum(found.rates / found.rates.max(), _LEAST_RATE)
            self._ladder = [self._projected(found)] + [
                self._projected(replace(kernel, rates=greatest * rates, nugget=nugget))
                for greatest, nugget in _LADDER
            ]

    def fixed(self, part: Part) -> Floats:
        """With whichever of a few fixed kernels errs least."""
        return self._left_out(part, lambda _: self._ladder)

    def searched(self, part: Part) -> Floats:
        """Likewise, after a short search has added a kernel to them."""

        def extended(sample: Floats) -> list[Floats]:
            self._ladder.append(self._projected(self._search(sample)))
            return self._ladder

        return self._left_out(part, extended)

    def _sample(self, values: Floats, weights: Floats) -> Floats:
        """A few complete columns, drawn in proportion to their weight in the pooled error."""
        if len(weights) <= _SAMPLED_COLUMNS:
            return missing_values.fill(self._ladder[0], values) * weights
        complete = ~np.isnan(values).any(axis=0)
        totals = np.cumsum(weights**2 * (complete if complete.mean() > 0.2 else 1))
        wanted = (np.arange(_SAMPLED_COLUMNS) + 0.5) / _SAMPLED_COLUMNS * totals[-1]
        return missing_values.fill(self._ladder[0], values[:, np.searchsorted(totals, wanted)])

    def _search(self, sample: Floats) -> Kernel:
        data = self._start.search_data(sample, np.ones(sample.shape[1]))
        estimate = self._start.optimized(data, _ITERATIONS).estimate
        return estimate.search_space.decode(estimate.vector)[0]

    def _projected(self, kernel: Kernel) -> Floats:
        matrix = kernel.matrix(self._sites, self._sites)
        return Cholesky(matrix, max(kernel.nugget, 1e-10)).projected(self._ones)

    def _left_out(self, part: Part, options: Callable[[Floats], list[Floats]]) -> Floats:
        """`options` gives the projected inverse correlations to choose from, for a sample."""
        scaling = part.scaling()
        predicted = np.zeros(part.values.shape)
        if len(varying := np.flatnonzero(scaling.span)):
            values = scaling.to_unit(part.values, varying)
            sample = self._sample(values, part.weights(scaling)[varying])
            best = min(
                options(sample), key=lambda own: np.sum((sample.T @ own / own.diagonal()) ** 2)
            )
            predicted[:, varying] = _leave_one_out(best, values)
        return scaling.from_unit(predicted)


def _leave_one_out(projected: Floats, values: Floats) -> Floats:
    """Equation 2.9 of Mitchell and Morris (1992). Missing values are filled in place."""
    errors = projected @ np.nan_to_num(values) / projected.diagonal()[:, None]
    for rows, columns in missing_values.patterns(np.isnan(values)):
        gains = missing_values.missing_covariance(projected, rows) @ projected[rows]
        values[np.ix_(rows, columns)] = -gains @ np.nan_to_num(values[:, columns])
        precision = projected.diagonal() - np.sum(projected[rows] * gains, axis=0)
        precision[rows] = np.inf
        errors[:, columns] = projected @ values[:, columns] / np.maximum(precision, 1e-12)[:, None]
    return values - errors
