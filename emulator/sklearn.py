"""The emulator as a scikit-learn regressor."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Floats, Points
from emulator.fitting.fit import fit
from emulator.model.model import Model
from emulator.space.columns import named_columns, row_axis
from emulator.space.labels import LabelledAxis, arranged, axes_in, unmasked
from emulator.space.points import Domain
from emulator.training.labelled import in_run_order, runs_first

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        'emulator.sklearn needs scikit-learn 1.6 or later: pip install "simdouble[sklearn]"'
    ) from error

__all__ = ["EmulatorRegressor"]


class EmulatorRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """The emulator as a scikit-learn regressor, for pipelines and model selection.

    The parameters are settings of `emulator.fit`, which describes them in full. As scikit-learn
    requires, inputs are numbers and no value is missing.

    Parameters
    ----------
    correlation : str, optional
        A kernel family. By default several are fitted and blended.
    criterion : str, optional
        How that family's hyperparameters are chosen.
    parameters : dict, optional
        Fixes that family's hyperparameters.
    starts : int, optional
        The number of starts of that family's search.
    trend : {"constant", "linear", "quadratic"}, optional
        The prior mean's form.
    nugget : {"none", "estimated"} or float, optional
        The variance of the noise, as a share of the process variance.
    groups : int, optional
        The most groups of responses, each with a correlation of its own.
    scale : {"linear", "log"}, optional
        ``"log"`` fits the logarithm of a positive output.
    monotone : {"increasing", "decreasing"}, optional
        A constraint on the order of each row of `y`.
    bounds : (low, high), optional
        A constraint on every predicted value.
    repair : {"isotonic", "middle-out"}, optional
        How order is restored.
    align : bool, optional
        False fits each column of `y` in its place, even if the rows are curves whose features move.
    domain : (low, high), or a list or dict of them, optional
        The inputs' ranges, if the samples do not span them.
    seed : int, default 0
        The same seed gives the same fit.

    Attributes
    ----------
    model_ : Model
        The fitted emulator.

    Examples
    --------
    >>> import numpy as np
    >>> from emulator.sklearn import EmulatorRegressor
    >>> X = np.linspace(0, 3, 8).reshape(-1, 1)
    >>> EmulatorRegressor().fit(X, np.sin(X[:, 0])).predict([[1.0]]).round(2)
    array([0.84])
    """

    align: bool | None = None  # For regressors that were pickled before it was a parameter.
    _targets: Sequence[LabelledAxis] = ()

    def __init__(
        self,
        *,
        correlation: str | None = None,
        criterion: str | None = None,
        parameters: Mapping[str, ArrayLike] | None = None,
        starts: int | None = None,
        trend: str | None = None,
        nugget: float | str | None = None,
        groups: int | None = None,
        scale: str | None = None,
        monotone: str | None = None,
        bounds: Sequence[float | None] | None = None,
        repair: str | None = None,
        align: bool | None = None,
        domain: Domain | None = None,
        seed: int = 0,
    ) -> None:
        self.correlation = correlation
        self.criterion = criterion
        self.parameters = parameters
        self.starts = starts
        self.trend = trend
        self.nugget = nugget
        self.groups = groups
        self.scale = scale
        self.monotone = monotone
        self.bounds = bounds
        self.repair = repair
        self.align = align
        self.domain = domain
        self.seed = seed

    def fit(self, X: Points, y: ArrayLike) -> Self:
        """Fit the emulator.

        Parameters
        ----------
        X : array_like of shape (samples, features)
            The runs' inputs.
        y : array_like of shape (samples,) or (samples, targets)
            Their outputs.

        Returns
        -------
        EmulatorRegressor
            This estimator, fitted.
        """
        X = runs_first(X, {"y": y})
        y = in_run_order("y", y, row_axis(X)) if axes_in(y) else y
        self._targets = axes_in(y)[1:]
        X, y = _as_table(X), _in_order_of(X, y)
        points, outputs = validate_data(
            self, X, y, multi_output=True, y_numeric=True, ensure_min_samples=2
        )
        if hasattr(self, "feature_names_in_"):
            points = dict(zip(self.feature_names_in_, points.T, strict=True))
        self.model_: Model = fit(points, outputs, progress=False, **self.get_params())
        return self

    def predict(self, X: Points, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """Predict the mean and, on request, its uncertainty.

        Parameters
        ----------
        X : array_like of shape (points, features)
            Where to predict.
        return_std : bool, default False
            Whether to return `Prediction.sd` too.

        Returns
        -------
        mean : ndarray of shape (points,) or (points, targets)
            In the units of `y`.
        std : ndarray of the same shape
            Only if `return_std` is true.
        """
        check_is_fitted(self, "model_")
        X = validate_data(self, _as_table(X, getattr(self, "feature_names_in_", ())), reset=False)
        if not return_std:
            return self.model_(X)
        found = self.model_.predict(X)
        return found.mean, found.sd

    def score(self, X: Points, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Score the predictions, with labelled rows matched by their labels.

        Parameters
        ----------
        X : array_like of shape (points, features)
            Where to predict.
        y : array_like of shape (points,) or (points, targets)
            The true outputs there.
        sample_weight : array_like of shape (points,), optional
            Each point's weight.

        Returns
        -------
        float
            The coefficient of determination, R squared.
        """
        check_is_fitted(self, "model_")
        if axes_in(y):
            y = arranged(y, [row_axis(X), *self._targets], "y", "X and the fitted targets")
        return float(super().score(X, _in_order_of(X, y), _in_order_of(X, sample_weight)))


def _in_order_of(X: Any, y: Any) -> Any:
    """y in the order of X's rows. A masked value becomes NaN, which scikit-learn refuses."""
    return unmasked(in_run_order("y", y, row_axis(X))) if axes_in(y) or np.ma.is_masked(y) else y


def _as_table(X: Any, names: Any = ()) -> Any:
    """X in a form whose masks and names scikit-learn does not overlook."""
    if not hasattr(X, "columns") and axes_in(X) and (columns := named_columns(X, [*names])):
        import pandas as pd

        return pd.DataFrame(
            {name: columns[name] for name in (names if len(names) else columns) if name in columns}
        )
    return unmasked(X) if np.ma.is_masked(X) else X
