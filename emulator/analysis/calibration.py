"""Bayesian calibration: finding the inputs that match measurements.

This is the task that Mitchell and Morris (1992) leave open in their section 2.4.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import solve_triangular
from scipy.special import chdtrc, ndtri

from emulator.analysis import mcmc
from emulator.analysis.answers import Answer, InputValue, table
from emulator.analysis.direct_search import descend
from emulator.analysis.distributions import Distribution, quantile_map
from emulator.analysis.measurements import Measurements
from emulator.analysis.sampling import sobol_points
from emulator.arrays import Floats, Mask, blocks
from emulator.errors import InputError
from emulator.model.model import Model
from emulator.model.model_set import ModelSet
from emulator.space.variables import Input

_CANDIDATES, _MAX_DRAWS = 4096, 2**20
_COVARIANCE_POINTS = 30
_THREE_SIGMA = 0.0027
_MIN_P_VALUE = 0.001
_UNDETERMINED_SPREAD = 0.8
"""An input is undetermined if its posterior sd is at least this share of its prior sd."""


@dataclass(frozen=True)
class Parameter:
    """What a calibration found for one input. Values are in the input's units, or are categories.

    Attributes
    ----------
    best : float, int or str
        The input's value at the best fit.
    median : float, int or str
        The median of its posterior.
    low, high : float, int or str
        The ends of its 90% credible interval.
    determined : bool
        Whether its posterior is less than 0.8 times as wide as its prior. If not, the data may
        still determine a combination of this input and others.
    """

    best: InputValue
    median: InputValue
    low: InputValue
    high: InputValue
    determined: bool


@dataclass(frozen=True)
class Calibration(Answer):
    """The inputs that match the measurements: the result of `emulator.calibrate`.

    Check `fits` and `converged` before using the intervals. Printing it gives a table, and
    `to_dict` gives every detail as plain data.

    Attributes
    ----------
    parameters : dict of str to Parameter
        The best fit and the interval of each calibrated input, by name.
    samples : dict of str to ndarray of shape (draws,)
        Up to 4,000 draws from the joint posterior, by input, in the inputs' units.
    fits : bool
        Whether the best fit agrees with the measurements. It is false if a chi-squared so large has
        a chance of under 0.1%.
    chi_squared : float
        The best fit's chi-squared, which allows for the measurements' and the emulator's errors.
    measured : int
        The number of measured values.
    worst : str
        Which measurement the best fit misses most, and by how many standard deviations.
    ruled_out : float
        The share of the prior, from 0 to 1, that history matching finds implausible: some value is
        missed by over three standard deviations, widened for the number of values.
    converged : bool
        Whether the MCMC sampler reached an R-hat of at most 1.05, and 400 effective samples.
    effective_samples : float
        The effective sample size of the chains, for the input that has the least.
    r_hat : float
        The split R-hat of the chains, for the input that has the greatest. It tends to 1.
    """

    parameters: dict[str, Parameter]
    samples: dict[str, NDArray[Any]]
    fits: bool
    chi_squared: float
    measured: int
    worst: str
    ruled_out: float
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
        if undetermined := [name for name, p in self.parameters.items() if not p.determined]:
            names = ", ".join(undetermined)
            lines.append(f"The data do not determine {names}, at least not alone.")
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
    measurements: Mapping[str, ArrayLike],
    *,
    priors: Mapping[str, Distribution] | None = None,
    seed: int = 0,
) -> Calibration:
    """Find the inputs that match measurements, and their uncertainty: a Bayesian calibration.

    Parameters
    ----------
    model : Model or ModelSet
        The fitted emulator.
    measurements : mapping of str to array_like
        Columns by name, with a row for each experiment, in the model's units.

        - A column that names an input gives the experiments' conditions. The inputs that have no
          column are calibrated, and are shared by all experiments.
        - A column that names an output or an entry, such as `"T"` or `"T[2]"`, gives measured
          values, of shape (experiments, *output_shape). NaN means not measured. There may be 5,000
          values in all.
        - Each measured column needs its standard deviation, under its name followed by `_sd`.
          `"T_sd"` serves every `"T[i]"`.

        A single number serves as a condition or a standard deviation for every experiment.
        pandas and xarray data are matched by label: experiments to one another, and responses to
        those that were fitted. A masked value, or a label that is left out, was not measured.
    priors : mapping of str to distribution, optional
        The priors by input, written as for the `distributions` of `emulator.propagate`. A single
        value holds an input fixed. By default a prior is even over the input's range.
    seed : int, default 0
        Seeds the random numbers. The same seed gives the same answer.

    Returns
    -------
    Calibration
        The best fit, a posterior sample with 90% intervals, and checks of the fit and of the
        sampler. Print it for a table.

    Raises
    ------
    InputError
        If the measurements or priors are malformed, lie outside the trained ranges and region, or
        leave no input to calibrate.

    Notes
    -----
    The posterior is sampled by MCMC, with emcee. Errors are taken to be normal. They are those of
    the measurements, plus those of the emulator at the likeliest points, which are correlated
    between experiments and between responses. There is no term for model discrepancy: if the
    simulator itself is off, add an allowance to the standard deviations.

    Examples
    --------
    Find the rate at which y rises with the load, from two experiments:

    >>> import emulator
    >>> load, rate = emulator.design.lhs(15, 2).T
    >>> X = {"load": load, "rate": rate}
    >>> model = emulator.fit(X, {"y": rate * load}, domain=(0, 1), correlation="matern")
    >>> found = emulator.calibrate(model, {"load": [0.5, 0.8], "y": [0.3, 0.48], "y_sd": 0.01})
    >>> round(found.parameters["rate"].best, 2), found.fits
    (0.6, True)
    """
    data, rng = Measurements.of(model, measurements), np.random.default_rng(seed)
    posterior = _Posterior(data, {} if priors is None else dict(priors))
    unit = posterior.candidates(rng)
    implausibility = np.concatenate(
        [posterior.implausibility(unit[rows]) for rows in blocks(len(unit), posterior.width)]
    )
    plausible = implausibility <= -ndtri(_THREE_SIGMA / 2 / data.is_measured.sum())
    likeliest = unit[implausibility.argsort()[: mcmc.walkers_for(unit.shape[1])]]
    posterior.estimate_covariance(likeliest[:_COVARIANCE_POINTS])
    best = descend(posterior.chi_squared, likeliest[:8], rng)
    starts = np.resize(np.vstack([best, likeliest]), (mcmc.walkers_for(len(best)), len(best)))
    chains = mcmc.sample(lambda u: -posterior.chi_squared(u) / 2, starts, rng)
    best = descend(posterior.chi_squared, np.vstack([best, chains.samples[:7]]), rng)[None]
    chi_squared, count = float(posterior.chi_squared(best)[0]), int(data.is_measured.sum())
    narrowed = chains.samples.std(axis=0) < _UNDETERMINED_SPREAD * unit.std(axis=0)
    at_best, samples = posterior.points(best)[0], posterior.points(chains.samples)
    inputs = {j: data.models[0].space.inputs[j] for j in posterior.free}
    return Calibration(
        {
            v.name: _parameter(v, at_best[j], samples[:, j], bool(narrowed[k]))
            for k, (j, v) in enumerate(inputs.items())
        },
        {v.name: np.array(list(map(v.shown, samples[:, j]))) for j, v in inputs.items()},
        bool(chdtrc(count, chi_squared) > _MIN_P_VALUE),
        chi_squared,
        count,
        posterior.worst(best),
        float(1 - plausible.mean()),
        chains.converged,
        chains.effective,
        chains.r_hat,
    )


def _parameter(variable: Input, best: float, samples: Floats, determined: bool) -> Parameter:
    """Summarise one input's posterior sample."""
    ends = np.quantile(samples, [0.5, 0.05, 0.95], method="nearest")
    median, low, high = map(variable.shown, ends)
    return Parameter(variable.shown(best), median, low, high, determined)


class _Posterior:
    """The posterior of the free inputs, those that are neither conditions nor held fixed.

    It works on a unit cube with one axis for each free input, on which the prior is uniform.
    Arguments called `unit` are points of that cube.
    """

    def __init__(self, data: Measurements, priors: Mapping[str, Distribution]) -> None:
        self._data, self._space = data, data.models[0].space
        self._to_points = quantile_map(self._space, priors, "priors")
        varies = np.ptp(
            self._to_points(np.outer([0.001, 0.999], np.ones(len(self._space.inputs)))), axis=0
        )
        self.free = [int(j) for j in np.flatnonzero(varies) if j not in data.condition_inputs]
        self.width = len(data.conditions) * sum(m.scaling.span.size for m in data.models)
        if not self.free:
            raise InputError("Every input is given, so none is left to calibrate. Remove a column.")

    def points(self, unit: Floats) -> Floats:
        """Map points of the cube to rows of all inputs. The conditions are filled in later."""
        whole = np.full((len(unit), len(self._space.inputs)), 0.5)
        whole[:, self.free] = unit
        return self._to_points(whole)

    def allowed(self, unit: Floats) -> Mask:
        """Whether each point lies in the trained ranges and region, in every experiment."""
        placed = self._data.at(self.points(unit.clip(0, 1)))
        covered = self._data.models[0].coordinates.covers(placed.reshape(-1, placed.shape[2]))
        return np.all(np.hstack([covered.reshape(len(unit), -1), unit >= 0, unit <= 1]), axis=1)

    def candidates(self, rng: np.random.Generator) -> Floats:
        """Sample the allowed part of the prior."""
        found = np.empty((0, len(self.free)))
        for _ in range(_MAX_DRAWS // _CANDIDATES):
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
        """Return each point's largest residual, in sds of measurement and emulator together."""
        data, points = self._data, self.points(unit)
        spread = np.hypot(data.sd[data.is_measured], data.emulator_sd(points))
        return np.max(np.abs(data.residuals(points)) / spread, axis=1)

    def estimate_covariance(self, unit: Floats) -> None:
        """Fix the covariance that `chi_squared` uses, as its average over these points."""
        self._covariance = self._data.covariance(self.points(unit))
        self._cholesky = np.linalg.cholesky(self._covariance)

    def chi_squared(self, unit: Floats) -> Floats:
        """Return r' C^-1 r for each point's residuals r, or infinity where it is not allowed."""
        allowed, found = self.allowed(unit), np.full(len(unit), np.inf)
        if allowed.any():
            residuals = self._data.residuals(self.points(unit[allowed]))
            whitened = solve_triangular(self._cholesky, residuals.T, lower=True, check_finite=False)
            found[allowed] = np.sum(whitened**2, axis=0)
        return found

    def worst(self, unit: Floats) -> str:
        """Describe the measurement that is missed most at one point."""
        z = np.abs(self._data.residuals(self.points(unit))[0]) / np.sqrt(
            self._covariance.diagonal()
        )
        experiment, name = np.argwhere(self._data.is_measured)[z.argmax()]
        return f"{self._data.names[name]} in experiment {experiment + 1}, by {z.max():.1f} sd"
