"""The fitted emulator of one output."""

import html
import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from emulator.arrays import Floats, Points, blocks
from emulator.errors import InputError
from emulator.model import serialization
from emulator.model.posterior import FittedOutput
from emulator.model.prediction import Prediction
from emulator.model.summary import summarise
from emulator.space.points import encode
from emulator.storable import stored_as

MAX_JOINT_POINTS = 5000


@stored_as("Model")
@dataclass(frozen=True, eq=False, repr=False)
class Model(FittedOutput):
    """An emulator (surrogate) of one output. `fit` and `load` make one; call it for the mean.

    Every method takes points `X` in the user's units, in any form that `fit` accepts. Named columns
    are matched by name. A point outside the runs, or where runs failed, gives an `EmulatorWarning`.
    A model pickles as its model file, so a pickle opens in later releases too.

    Attributes
    ----------
    name : str
        The output's name; ``"y"`` if `fit` was given a bare array.
    shape : tuple of int
        The shape of one run's output.
    unit : str
        The output's unit: the study's, or the ``units`` attribute of the DataArray that was
        fitted. It is empty if there was none.

    Examples
    --------
    >>> import numpy as np, emulator
    >>> X = emulator.design.maximin_lhs(15, 2)
    >>> model = emulator.fit(X, X[:, 0] + X[:, 1] ** 2)
    >>> model([[0.5, 0.5]]).round(2)
    array([0.75])
    >>> model.gradient([[0.5, 0.5]]).round(1)
    array([[1., 1.]])
    >>> model.cv_error < 0.01
    True
    """

    def __call__(self, X: Points) -> Floats:
        """Predict the mean, which is quicker than `predict`.

        Parameters
        ----------
        X : array_like of shape (points, inputs), dict of columns, or data frame
            Where to predict, in the user's units.

        Returns
        -------
        ndarray of shape (points, *output shape)
            The mean in the output's units, after repair.
        """
        return self.mean_at(self.coordinates.locate(X))

    def predict(self, X: Points) -> Prediction:
        """Predict the mean with its uncertainty.

        Parameters
        ----------
        X : array_like of shape (points, inputs), dict of columns, or data frame
            Where to predict, in the user's units.

        Returns
        -------
        Prediction
            Its `mean`, `sd` and `interval` have shape (points, *output shape).

        Examples
        --------
        >>> import numpy as np, emulator
        >>> x = np.linspace(0, 3, 8)
        >>> found = emulator.fit(x, np.sin(x)).predict([1.0, 2.0])
        >>> found.mean.round(2), bool(found.sd.max() < 0.01)
        (array([0.84, 0.91]), True)
        """
        return self.predict_at(self.coordinates.locate(X))

    def chance_of_success(self, X: Points) -> Floats:
        """Estimate the chance that a run of the simulator gives this output.

        Parameters
        ----------
        X : array_like of shape (points, inputs), dict of columns, or data frame
            Where the runs would be made, in the user's units.

        Returns
        -------
        ndarray of shape (points,)
            From 0 to 1. It is 1 if no run failed, and the same everywhere if the failures show no
            pattern.

        Examples
        --------
        >>> import warnings, numpy as np, emulator
        >>> x = np.linspace(0, 1, 20)
        >>> with warnings.catch_warnings(action="ignore"):
        ...     model = emulator.fit(x, np.where(x > 0.6, np.nan, x))
        >>> model.chance_of_success([0.2, 0.9]).round(1)
        array([1. , 0.1])
        """
        points = encode(self.space, X)
        self.space.require_defined(points)
        return self.validity.chance(self.coordinates.sites(points))

    def loo(self) -> Prediction:
        """Predict each run from the other runs: leave-one-out cross-validation.

        The default fit searches its hyperparameters again without the run, unless runs are
        plentiful. A named family keeps them, as the papers do, so its errors look too small.

        Returns
        -------
        Prediction
            Of shape (runs, *output shape), in the order of the runs that were fitted.
        """
        fitted, rows = np.unique(self.first, return_inverse=True)
        mean, sd = np.zeros((2, len(self.first), self.scaling.span.size))
        for group in self.groups:
            values = self.scaling.to_unit(self._flat, group.responses)[fitted]
            for whole, part in zip((mean, sd), group.surface.leave_one_out(values), strict=True):
                whole[:, group.responses] = part[rows]
        lacking = np.asarray(np.isnan(self._flat).all(axis=1))
        if (unfitted := lacking & ~lacking[self.first]).any():
            sites = self.coordinates.sites(self.points[unfitted])
            mean[unfitted], sd[unfitted] = self.unit_posterior(sites)
        return self._prediction(mean, sd)

    @cached_property
    def cv_error(self) -> float:
        """float: The cross-validated error, as a share of the output's standard deviation.

        It is the RMSE of `loo` over the standard deviation between runs, both pooled over the
        responses. Zero is perfect, and 1 is no better than predicting the mean.
        """
        if not self.groups:
            return 0.0
        unit = np.nanmax(self.observed) - np.nanmin(self.observed)
        predicted, missed, spread = self.loo().mean.reshape(self._flat.shape), 0.0, 0.0
        for columns in blocks(self._flat.shape[1], len(self._flat)):
            values = np.where(self.scaling.unknown[columns], 0, self._flat[:, columns])
            missed += np.nansum(((values - predicted[:, columns]) / unit) ** 2)
            spread += np.nansum(((values - np.nanmean(values, axis=0)) / unit) ** 2)
        return float(np.sqrt(missed / spread))

    def gradient(self, X: Points) -> Floats:
        """Differentiate the predicted mean, before repair, with respect to the inputs.

        Parameters
        ----------
        X : array_like of shape (points, inputs), dict of columns, or data frame
            Where to differentiate, in the user's units.

        Returns
        -------
        ndarray of shape (points, *output shape, inputs)
            In the output's units per unit of each input. It is zero for a category.
        """
        sites = self.coordinates.locate(X)
        jacobian = self.coordinates.jacobian(X)
        slopes = np.zeros((len(sites), self.scaling.span.size, len(self.space.inputs)))
        for rows in blocks(len(sites), self._width * sites.shape[1]):
            for group in self.groups:
                by_site = group.surface.gradient(sites[rows])
                slopes[rows, group.responses] = by_site.transpose(1, 2, 0) @ jacobian[rows]
            slopes[rows] *= self.scaling.span[:, None]
            if self.scaling.log:
                slopes[rows] *= self.scaling.from_unit(self._unit_mean(sites[rows]))[:, :, None]
        return slopes.reshape(len(sites), *self.shape, -1)

    def covariance(self, X: Points) -> Floats:
        """Return each response's posterior covariance between points.

        Parameters
        ----------
        X : array_like of shape (points, inputs), dict of columns, or data frame
            At most 5,000 points, in the user's units.

        Returns
        -------
        ndarray of shape (points, points, *output shape)
            In the output's units squared. Its diagonal is the square of `Prediction.sd`.
        """
        sites = self._joint_sites(X)
        sd = self._prediction(*self.unit_posterior(sites)).sd.reshape(len(sites), -1)
        covariance = np.zeros((len(sites), *sd.shape))
        for columns, correlation in self._correlations(sites):
            covariance[:, :, columns] = correlation[:, :, None]
        covariance *= sd[:, None] * sd
        return covariance.reshape(len(sites), len(sites), *self.shape)

    def sample(self, X: Points, count: int = 1, seed: int = 0) -> Floats:
        """Draw plausible outputs from the posterior.

        Parameters
        ----------
        X : array_like of shape (points, inputs), dict of columns, or data frame
            At most 5,000 points, in the user's units.
        count : int, default 1
            The number of draws.
        seed : int, default 0
            The same seed gives the same draws.

        Returns
        -------
        ndarray of shape (count, points, *output shape)
            Normal draws in the output's units, joint over the points and then repaired.
            Responses are drawn independently of one another.
        """
        sites, rng = self._joint_sites(X), np.random.default_rng(seed)
        mean, sd = self.unit_posterior(sites)
        draws = np.zeros((count, *mean.shape))
        for columns, correlation in self._correlations(sites):
            energies, directions = np.linalg.eigh(correlation)
            noise = rng.standard_normal((count, len(sites), len(columns)))
            draws[:, :, columns] = directions * np.sqrt(np.maximum(energies, 0)) @ noise
        values = self.scaling.from_unit(mean + sd * draws).reshape(-1, *self.shape)
        return self.repair(values).reshape(count, len(sites), *self.shape)

    @property
    def parameters(self) -> dict[str, Any]:
        """dict: The parameters of a named method, as the papers name them.

        For a correlation family these are its own (`theta`, or `rho` and `gamma`), the `nugget`,
        and each response's `trend` and `sigma` in the output's units. For a polynomial they include
        its `degree`. The dict is empty for the default fit; see `hyperparameters`.
        """
        if len(self.groups) != 1:
            return {}
        (group,) = self.groups
        origin, span = self.scaling.origin, self.scaling.span
        named = group.surface.parameters(origin[group.responses], span[group.responses])
        for name in {"trend", "trend_sd", "sigma"} & named.keys():
            whole = np.zeros((*named[name].shape[:-1], len(span)))
            if name == "trend":
                whole[0] = origin
            whole[..., group.responses] = named[name]
            named[name] = whole.reshape(whole.shape[:-1] + self.shape)
        return named

    @property
    def hyperparameters(self) -> list[dict[str, Any]]:
        """list of dict: The length scales and nugget of each Gaussian process in the model.

        The default fit has up to four for each group of responses, a named family has one, and
        a polynomial has none. Each dict has these keys:

        - ``responses``: the indices, in the flattened output, of the responses that it predicts.
        - ``part``: ``"responses"``, or for an aligned field what it predicts of them: ``"knots"``
          (where features lie), ``"level"``, ``"size"``, ``"shape"`` or ``"residual"``.
        - ``weight``: its share of that mean. The weights of one group sum to 1.
        - ``correlation``: the name of its family.
        - ``length_scales``: by input or derived value, in the user's units. A short one means
          that the response changes quickly. An input on a log scale appears as ``log(name)``,
          and a category as ``name=level``. The Gaussian and Matérn families follow
          scikit-learn's convention. Where the process warps its inputs, it is a mean over the
          range. An ANOVA family or an oblique direction adds dependence that it does not show.
        - ``nugget``: the variance of the noise, as a share of the process variance.

        Examples
        --------
        >>> import numpy as np, emulator
        >>> X = 10 * emulator.design.maximin_lhs(25, 2)
        >>> model = emulator.fit(X, np.sin(X[:, 0]) + X[:, 1] / 10)
        >>> first = model.hyperparameters[0]
        >>> first["correlation"], first["nugget"] < 1e-4
        ('radial-matern', True)
        >>> first["length_scales"]["x1"] < first["length_scales"]["x2"]
        True
        """
        names = self.coordinates.predictor_names
        spans = np.array([predictor.span for predictor in self.coordinates.predictors])
        found = []
        parts = [(group, *part) for group in self.groups for part in group.surface.parts()]
        for group, part, surface in parts:
            for weight, kernel in surface.processes():
                lengths = (spans * kernel.length_scales).tolist()
                found.append(
                    {
                        "responses": group.responses,
                        "part": part,
                        "weight": weight,
                        "correlation": kernel.family,
                        "length_scales": dict(zip(names, lengths, strict=True)),
                        "nugget": float(kernel.nugget),
                    }
                )
        return found

    def summary(self) -> str:
        """Describe the fit in a few lines.

        Returns
        -------
        str
            The cross-validated error, how often the intervals held, the inputs that matter, and
            the method that was chosen.
        """
        return summarise(self, self.loo(), self.cv_error)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model file, which `load` reads.

        Parameters
        ----------
        path : str or path-like
            The file's exact name; ``.npz`` is usual. A file already there is replaced in one step.
        """
        serialization.save(self, path)

    def __reduce__(self) -> tuple[Any, ...]:
        return serialization.as_pickle(self)

    def __repr__(self) -> str:
        inputs = ", ".join(self.space.names)
        return f"<Model of {self.name}{list(self.shape)} in {inputs}, {len(self.observed)} runs>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.summary())}</pre>"

    def _joint_sites(self, X: Points) -> Floats:
        sites = self.coordinates.locate(X)
        if len(sites) > MAX_JOINT_POINTS:
            raise InputError(
                f"A joint distribution may span {MAX_JOINT_POINTS:,} points, got {len(sites):,}. "
                "For each point's own uncertainty, use predict."
            )
        return sites
