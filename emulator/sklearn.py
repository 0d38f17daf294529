"""The emulator as a scikit-learn regressor."""

from typing import Any, Self

from emulator.arrays import Floats
from emulator.fitting.fit import fit

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        'emulator.sklearn needs scikit-learn 1.6 or later: pip install "simdouble[sklearn]"'
    ) from error

__all__ = ["EmulatorRegressor"]


class EmulatorRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Its parameters are the settings of `emulator.fit`, and `model_` is the fitted model.

    As scikit-learn asks, inputs are numbers and no value is missing.
    """

    def __init__(
        self,
        *,
        correlation: str | None = None,
        criterion: str | None = None,
        parameters: Any = None,
        starts: int | None = None,
        trend: str | None = None,
        nugget: float | str | None = None,
        groups: int | None = None,
        scale: str | None = None,
        monotone: str | None = None,
        bounds: Any = None,
        repair: str | None = None,
        domain: Any = None,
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
        self.domain = domain
        self.seed = seed

    def fit(self, X: Any, y: Any) -> Self:
        X, y = validate_data(self, X, y, multi_output=True, y_numeric=True, ensure_min_samples=2)
        if hasattr(self, "feature_names_in_"):
            X = dict(zip(self.feature_names_in_, X.T, strict=True))
        self.model_ = fit(X, y, progress=False, **self.get_params())
        return self

    def predict(self, X: Any, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """The mean, and with `return_std` the standard deviation too, each shaped like y."""
        check_is_fitted(self, "model_")
        X = validate_data(self, X, reset=False)
        if not return_std:
            return self.model_(X)
        found = self.model_.predict(X)
        return found.mean, found.sd
