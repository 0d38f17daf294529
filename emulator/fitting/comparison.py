"""Comparing kernel families and criteria, as Currin et al. (1988) do in section 4.3."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from emulator.arrays import Floats, Points
from emulator.correlation.families import FAMILIES
from emulator.errors import EmulatorWarning, InputError, choose, warn
from emulator.fitting.fit import fit
from emulator.kriging import trend
from emulator.kriging.cholesky import Cholesky
from emulator.kriging.criteria import CRITERIA
from emulator.kriging.predictor import Kriging
from emulator.model.model import Model

_FAMILIES = ("linear", "cubic", "exponential", "smoothed-exponential", "gaussian")
_CRITERIA = ("predictive-density", "squared-bias", "likelihood")
_NOT_COMPARED = {
    "correlation": "Name the families in `correlations`.",
    "criterion": "Name them in `criteria`.",
    "gradients": "Its scores are of values alone, so leave them out.",
}


@dataclass(frozen=True, eq=False)
class Finalist:
    """One row of a `Comparison`: a family fitted by one criterion, and its three scores.

    Each score is a mean over runs and responses, and lower is better.

    Attributes
    ----------
    correlation : str
        The kernel family.
    criterion : str
        The criterion that chose its hyperparameters.
    predictive_density : float
        Minus the log density of a run, predicted from the others.
    squared_bias : float
        The squared leave-one-out error, in the output's units squared.
    likelihood : float
        Minus the log likelihood, per run.
    beaten : bool
        Whether another finalist is better on all three scores.
    model : Model
        The fitted emulator.
    """

    correlation: str
    criterion: str
    predictive_density: float
    squared_bias: float
    likelihood: float
    beaten: bool
    model: Model


class Comparison(Sequence[Finalist]):
    """What `compare` returns: a sequence of `Finalist` that prints as a table.

    Take a row by its position, or as ``table[family, criterion]``.
    """

    def __init__(self, rows: Sequence[Finalist]) -> None:
        self._rows = tuple(rows)

    @overload
    def __getitem__(self, key: int | tuple[str, str]) -> Finalist: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[Finalist]: ...
    def __getitem__(self, key: int | tuple[str, str] | slice) -> Finalist | Sequence[Finalist]:
        if not isinstance(key, tuple | str):
            return self._rows[key]
        named = {(row.correlation, row.criterion): row for row in self._rows}
        if key not in named:
            raise KeyError(f"There is no finalist {key!r}. Ask for one as {next(iter(named))}.")
        return named[key]

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        cells = [
            ["correlation", "chosen by", "predictive density", "squared bias", "likelihood", ""]
        ]
        for row in self._rows:
            scores = f"{row.predictive_density:.3f} {row.squared_bias:.3e} {row.likelihood:.3f}"
            cells.append([row.correlation, row.criterion, *scores.split(), "beaten" * row.beaten])
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        line = "  ".join(
            f"{{:{side}{width}}}" for side, width in zip("<<>>><", widths, strict=True)
        )
        note = 'Lower is better. "beaten": another row is lower on all three.'
        return "\n".join([*(line.format(*row).rstrip() for row in cells), note])


def compare(
    X: Points,
    Y: ArrayLike,
    *,
    correlations: str | Sequence[str] = _FAMILIES,
    criteria: str | Sequence[str] = _CRITERIA,
    **settings: Any,
) -> Comparison:
    """Fit each kernel family by each criterion, and score every fit.

    Parameters
    ----------
    X : array_like of shape (runs, inputs), dict of columns, or data frame
        The runs' inputs, as for `fit`.
    Y : array_like of shape (runs, ...)
        One output, with no missing values.
    correlations : str or sequence of str, optional
        The families; by default the five of Currin et al. (1988).
    criteria : str or sequence of str, optional
        The criteria that choose their hyperparameters; by default that paper's three.
    **settings
        Other settings of `fit`, for every fit.

    Returns
    -------
    Comparison
        A `Finalist` for each family and criterion.

    Examples
    --------
    >>> import numpy as np, emulator
    >>> x = np.linspace(0, 3, 8)
    >>> table = emulator.compare(x, np.sin(x), correlations=["linear", "gaussian"])
    >>> min(table, key=lambda row: row.squared_bias).correlation
    'gaussian'
    """
    if isinstance(Y, Mapping):
        raise InputError("compare takes one output, got a dict. Call it for each output in turn.")
    for setting in _NOT_COMPARED.keys() & settings.keys():
        raise InputError(f"compare takes no {setting}. {_NOT_COMPARED[setting]}")
    families = _names("correlations", correlations, FAMILIES)
    pairs = list(product(families, _names("criteria", criteria, CRITERIA)))
    models, scores = [], np.empty((len(pairs), 3))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EmulatorWarning)
        for row, (family, criterion) in enumerate(pairs):
            models.append(fit(X, Y, correlation=family, criterion=criterion, **settings))
            scores[row] = _scores(models[-1])
    # The fits share their data, and would say the same of it many times over.
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        warn(message)
    beaten = [bool((scores < own).all(axis=1).any()) for own in scores]
    return Comparison(
        [
            Finalist(family, criterion, density, bias, likelihood, lost, model)
            for (family, criterion), (density, bias, likelihood), lost, model in zip(
                pairs, scores.tolist(), beaten, models, strict=True
            )
        ]
    )


def _names(setting: str, given: str | Sequence[str], options: Mapping[str, Any]) -> list[str]:
    names = [given] if isinstance(given, str) else list(dict.fromkeys(given))
    if not names:
        raise InputError(f"{setting} must name at least one of: {', '.join(options)}. Got none.")
    for name in names:
        choose(setting, name, options)
    return names


def _scores(model: Model) -> Floats:
    """Phi_pd, Phi_b and Phi_l (equations 4.9, 4.14 and 4.16) at the model's own mu and sigma.

    Each is in the user's units, and a mean over the responses that vary.
    """
    if not model.groups or np.isnan(model.observed).any():
        fault = "has missing values" if model.groups else "is the same in every run"
        raise InputError(
            f"compare needs an output that varies and is complete, but {model.name} {fault}. "
            "Check how it is read, or drop the incomplete runs."
        )
    (group,) = model.groups
    kriging, span = group.surface, model.scaling.span[group.responses]
    assert isinstance(kriging, Kriging)
    responses = model.observed.reshape(len(model.observed), -1)[np.unique(model.first)]
    detrended = model.scaling.to_unit(responses, group.responses)
    detrended -= trend.basis(kriging.terms, kriging.sites) @ kriging.coefficients
    factor = Cholesky(kriging.kernel.matrix(kriging.sites, kriging.sites), kriging.kernel.nugget)
    variance, precision = kriging.variance + 1e-300, factor.precision[:, None]
    errors: Floats = kriging.weights / precision
    density = np.mean(np.log(variance / precision) + errors**2 * precision / variance)
    likelihood = np.mean(np.log(variance) + factor.whiten(detrended) ** 2 / variance)
    likelihood += factor.log_determinant / len(errors)

    errors, units = errors * span, np.log(2 * np.pi) / 2 + np.log(span).mean()
    if model.scaling.log:
        # A density of log y is one of y once it is divided by y.
        units += np.log(responses[:, group.responses]).mean()
        errors = responses[:, group.responses] * np.expm1(np.minimum(-errors, 100))
    return np.array([units + density / 2, np.mean(errors**2), units + likelihood / 2])
