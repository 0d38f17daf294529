"""The inputs that match measurements: the task left open by Mitchell and Morris (1992), 2.4."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import chdtrc, ndtri

from emulator.analysis import mcmc
from emulator.analysis.answers import Answer, table
from emulator.analysis.direct_search import descend
from emulator.analysis.distributions import quantile_map
from emulator.analysis.measurements import Measurements
from emulator.analysis.sampling import sobol_points
from emulator.arrays import Floats, Mask, blocks
from emulator.errors import InputError
from emulator.model.model import Model, ModelSet
from emulator.space.variables import Input

_CANDIDATES, _MOST_DRAWS = 4096, 2**20
_AVERAGED = 30
_THREE_SIGMA = 0.0027
_UNLIKELY = 0.001
_UNMOVED = 0.8
"""Of the prior's spread: a posterior as wide as this has learnt little."""


@dataclass(frozen=True)
class Parameter:
    best: Any
    median: Any
    low: Any
    high: Any
    """Of the 90% interval."""
    determined: bool


@dataclass(frozen=True)
class Calibration(Answer):
    parameters: dict[str, Parameter]
    samples: dict[str, Any]
    """Of the posterior, by input."""
    fits: bool
    chi_squared: float
    """Of the best fit, over `measured` values."""
    measured: int
    worst: str
    """The measurement that the best fit misses most."""
    ruled_out: float
    """The share of the prior that history matching finds implausible."""
    converged: bool
    effective_samples: float
    r_hat: float

    def __str__(self) -> str:
        rows = (
            (name, p.best, p.median, p.low, p.high, "yes" if p.determined else "no")
            for name, p in self.parameters.items()
        )
        lines = [
            table(["input", "best fit", "median", "90% from", "to", "determined"], rows),
            f"The best fit has chi-squared {self.chi_squared:.3g} on {self.measured:,} values.",
            f"History matching rules out {self.ruled_out:.1%} of the prior.",
            f"The sample is worth {self.effective_samples:,.0f} independent ones, and its R-hat "
            f"is {self.r_hat:.3f}.",
        ]
        if loose := [name for name, p in self.parameters.items() if not p.determined]:
            lines.append(f"The data do not determine {', '.join(loose)}, at least not alone.")
        if not self.converged:
            lines.append("The sampler has NOT converged. Narrow the priors, or fix some inputs.")
        if not self.fits:
            lines.append(
                f"NOTHING FITS, so do not use these intervals. The worst miss is {self.worst}. "
                "Check the units, the stated errors and the ranges, and then the simulator."
            )
        return "\n".join(lines)


def calibrate(
    model: Model | ModelSet,
    measurements: Mapping[str, Any],
    *,
    priors: Mapping[str, Any] | None = None,
    seed: int = 0,
) -> Calibration:
    """`measurements` has columns by name: each experiment's conditions, outputs and their `_sd`.

    The inputs that it does not name are calibrated, and shared by all experiments.
    """
    data, rng = Measurements.of(model, measurements), np.random.default_rng(seed)
    problem = _Problem(data, priors or {})
    unit = problem.candidates(rng)
    implausibility = np.concatenate(
        [problem.implausibility(unit[rows]) for rows in blocks(len(unit), problem.width)]
    )
    plausible = implausibility <= -ndtri(_THREE_SIGMA / 2 / data.taken.sum())
    likeliest = unit[implausibility.argsort()[: mcmc.walkers_for(unit.shape[1])]]
    problem.set_errors(likeliest[:_AVERAGED])
    best = descend(problem.chi_squared, likeliest[:8], rng)
    starts = np.resize(np.vstack([best, likeliest]), (mcmc.walkers_for(len(best)), len(best)))
    found = mcmc.sample(lambda u: -problem.chi_squared(u) / 2, starts, rng)
    best = descend(problem.chi_squared, np.vstack([best, found.samples[:7]]), rng)[None]
    chi_squared, count = float(problem.chi_squared(best)[0]), int(data.taken.sum())
    narrowed = found.samples.std(axis=0) < _UNMOVED * unit.std(axis=0)
    at_best, samples = problem.points(best)[0], problem.points(found.samples)
    inputs = {j: data.models[0].space.inputs[j] for j in problem.free}
    return Calibration(
        {
            v.name: _parameter(v, at_best[j], samples[:, j], bool(narrowed[k]))
            for k, (j, v) in enumerate(inputs.items())
        },
        {v.name: np.array(list(map(v.shown, samples[:, j]))) for j, v in inputs.items()},
        bool(chdtrc(count, chi_squared) > _UNLIKELY),
        chi_squared,
        count,
        problem.worst(best),
        float(1 - plausible.mean()),
        found.converged,
        found.effective,
        found.r_hat,
    )


def _parameter(variable: Input, best: float, samples: Floats, determined: bool) -> Parameter:
    ends = np.quantile(samples, [0.5, 0.05, 0.95], method="nearest")
    median, low, high = map(variable.shown, ends)
    return Parameter(variable.shown(best), median, low, high, determined)


class _Problem:
    """Its points lie in a unit cube, on which the prior of the free inputs is uniform."""

    def __init__(self, data: Measurements, priors: Mapping[str, Any]) -> None:
        self._data, self._space = data, data.models[0].space
        self._to_points = quantile_map(self._space, priors, "priors")
        varies = np.ptp(
            self._to_points(np.outer([0.001, 0.999], np.ones(len(self._space.inputs)))), axis=0
        )
        self.free = [int(j) for j in np.flatnonzero(varies) if j not in data.known]
        self.width = len(data.conditions) * sum(m.scaling.span.size for m in data.models)
        if not self.free:
            raise InputError("Every input is given, so none is left to calibrate. Remove a column.")

    def points(self, unit: Floats) -> Floats:
        whole = np.full((len(unit), len(self._space.inputs)), 0.5)
        whole[:, self.free] = unit
        return self._to_points(whole)

    def allowed(self, unit: Floats) -> Mask:
        placed = self._data.at(self.points(unit.clip(0, 1)))
        covered = self._data.models[0].coordinates.covers(placed.reshape(-1, placed.shape[2]))
        return np.all(np.hstack([covered.reshape(len(unit), -1), unit >= 0, unit <= 1]), axis=1)

    def candidates(self, rng: np.random.Generator) -> Floats:
        found = np.empty((0, len(self.free)))
        for _ in range(_MOST_DRAWS // _CANDIDATES):
            unit = sobol_points(_CANDIDATES, len(self.free), rng)
            if len(found := np.vstack([found, unit[self.allowed(unit)]])) >= _CANDIDATES / 2:
                break
        if not len(found):
            raise InputError(
                "The experiments' conditions or the priors lie outside the trained ranges and "
                "region. Check their units, or widen the study."
            )
        return found

    def implausibility(self, unit: Floats) -> Floats:
        """The largest miss, in standard deviations of measurement and emulator together."""
        data, points = self._data, self.points(unit)
        spread = np.hypot(data.sd[data.taken], data.emulator_sd(points))
        return np.max(np.abs(data.misses(points)) / spread, axis=1)

    def set_errors(self, unit: Floats) -> None:
        self._covariance = self._data.covariance(self.points(unit))
        self._root = np.linalg.cholesky(self._covariance)

    def chi_squared(self, unit: Floats) -> Floats:
        allowed, found = self.allowed(unit), np.full(len(unit), np.inf)
        if allowed.any():
            misses = self._data.misses(self.points(unit[allowed]))
            whitened = solve_triangular(self._root, misses.T, lower=True, check_finite=False)
            found[allowed] = np.sum(whitened**2, axis=0)
        return found

    def worst(self, unit: Floats) -> str:
        z = np.abs(self._data.misses(self.points(unit))[0]) / np.sqrt(self._covariance.diagonal())
        experiment, name = np.argwhere(self._data.taken)[z.argmax()]
        return f"{self._data.names[name]} in experiment {experiment + 1}, by {z.max():.1f} sd"
