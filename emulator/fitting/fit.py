"""`fit`: checking the user's data and settings, and making a model of each output."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias, TypedDict, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from emulator.alignment import selection
from emulator.alignment.axes import axes_of
from emulator.arrays import Floats, Points, one_thread
from emulator.ensemble import cross_validation
from emulator.errors import InputError, Location, SuspectRunWarning, warn
from emulator.fitting import dispatch
from emulator.fitting.zoning import with_zones
from emulator.gradient_enhanced import given as given_gradients
from emulator.model.model import Model
from emulator.model.model_set import ModelSet, validity_of
from emulator.model.repair import Repair
from emulator.model.scaling import Scaling
from emulator.model.surface import Group
from emulator.space.points import Domain, encode, infer_space
from emulator.space.predictors import Coordinates
from emulator.space.regularity import on_a_lattice
from emulator.training import labelled
from emulator.training.data import TrainingData, checked, distinct_rows
from emulator.training.outliers import suspect_runs
from emulator.training.progress import Progress
from emulator.training.settings import POLYNOMIALS, Settings

MAX_RUNS = 5000
_POOR_ERROR = 0.8


_T = TypeVar("_T")
PerOutput: TypeAlias = _T | Mapping[str, _T] | None
"""A setting for every output, or a dict of settings by output name."""


class _Options(TypedDict, total=False):
    """The keyword arguments of `fit`, for its overloads."""

    gradients: PerOutput[ArrayLike]
    correlation: PerOutput[str]
    criterion: PerOutput[str]
    parameters: PerOutput[Mapping[str, ArrayLike]]
    starts: PerOutput[int]
    trend: PerOutput[str]
    nugget: PerOutput[float | str]
    degree: PerOutput[int]
    groups: PerOutput[int]
    scale: PerOutput[str]
    monotone: PerOutput[str]
    along: PerOutput[int]
    bounds: PerOutput[Sequence[float | None]]
    repair: PerOutput[str]
    align: PerOutput[bool]
    domain: Domain | None
    seed: int
    progress: bool


@overload
def fit(X: Points, Y: Mapping[str, ArrayLike], **options: Unpack[_Options]) -> ModelSet: ...
@overload
def fit(X: Points, Y: ArrayLike, **options: Unpack[_Options]) -> Model: ...
def fit(
    X: Points,
    Y: ArrayLike | Mapping[str, ArrayLike],
    *,
    gradients: PerOutput[ArrayLike] = None,
    correlation: PerOutput[str] = None,
    criterion: PerOutput[str] = None,
    parameters: PerOutput[Mapping[str, ArrayLike]] = None,
    starts: PerOutput[int] = None,
    trend: PerOutput[str] = None,
    nugget: PerOutput[float | str] = None,
    degree: PerOutput[int] = None,
    groups: PerOutput[int] = None,
    scale: PerOutput[str] = None,
    monotone: PerOutput[str] = None,
    along: PerOutput[int] = None,
    bounds: PerOutput[Sequence[float | None]] = None,
    repair: PerOutput[str] = None,
    align: PerOutput[bool] = None,
    domain: Domain | None = None,
    seed: int = 0,
    progress: bool = True,
) -> Model | ModelSet:
    """Fit an emulator (a Gaussian process surrogate) to a simulator's runs.

    With no settings it fits several Gaussian processes and blends them by cross-validation. When
    `Y` is a dict, each setting from `gradients` to `align` may be a dict by output name.

    Parameters
    ----------
    X : array_like of shape (runs, inputs), dict of columns, or data frame
        The inputs of 2 to 5,000 runs, in the user's units. A column of text is a category.
        Unnamed columns are called x1, x2, and so on. Where `X`, `Y` and `gradients` are pandas or
        xarray data, their runs, inputs and responses are matched by label.
    Y : array_like of shape (runs, ...), or dict of such arrays
        The outputs, with NaN or a mask where a value is missing. Each entry after the first axis
        is one response. An xarray DataArray also says where the responses lie, and their
        ``units``; a bare array's axes are taken as evenly spaced. Its runs lie along the dimension
        that it shares with `X`, or that called ``run``, or else the first.
        A row that is all NaN is a failed run, from which the model learns where runs fail.
    gradients : array_like of shape (*Y.shape, inputs), optional
        The derivatives of `Y` in the user's units, with NaN where one was not computed.
    correlation : str, optional
        A kernel family such as ``"gaussian"``, ``"matern"`` or ``"cubic"``, for the papers' plain
        model: one correlation for all responses, and no warping. Or a polynomial: ``"limit"`` is
        the Gaussian predictor's limit at long length scales, and ``"none"`` is regression.
    criterion : str, optional
        How that family's hyperparameters are chosen: ``"likelihood"`` (the default),
        ``"restricted-likelihood"`` (REML), ``"predictive-density"`` or ``"squared-bias"``.
    parameters : dict, optional
        Fixes that family's hyperparameters, by the papers' names, as ``{"theta": [2, 0.5]}``.
        They apply to inputs scaled to [0, 1].
    starts : int, optional
        The number of starts of that family's search. By default up to 20, fewer with more runs.
    trend : {"constant", "linear", "quadratic"}, optional
        The prior mean's form; constant by default.
    nugget : {"none", "estimated"} or float, optional
        The variance of the noise, as a share of the process variance. The default fit estimates
        it, and a named family has none.
    degree : int, optional
        The degree of the regression. By default, that of least leave-one-out error.
    groups : int, optional
        The most groups of responses, each with a correlation of its own, that the default fit
        may form; 4 by default.
    scale : {"linear", "log"}, optional
        ``"log"`` fits the logarithm of a positive output.
    monotone : {"increasing", "decreasing"}, optional
        A constraint on the order of the values within each run's output.
    along : int, optional
        The axis of `Y` that `monotone` orders; the last by default.
    bounds : (low, high), optional
        A constraint on every predicted value, in the output's units. None leaves an end open.
    repair : {"isotonic", "middle-out"}, optional
        How order is restored: by the nearest ordered sequence (the default), or by holding the
        middle value and working outwards.
    align : bool, optional
        The default fit brings the runs of a curve or field into line if its features move or
        scale, and cross-validation shows a clear gain. False fits each response in its place.
    domain : (low, high), or a list or dict of them, optional
        The inputs' ranges, if the runs do not span them. For a category, its levels.
    seed : int, default 0
        The same seed gives the same fit.
    progress : bool, default True
        Whether a fit that takes over five seconds reports its steps on standard error.

    Returns
    -------
    Model or ModelSet
        A `ModelSet` if `Y` is a dict, and otherwise a `Model`.

    Raises
    ------
    InputError
        If the data or a setting cannot be used. The message names the row or the setting.

    Warns
    -----
    EmulatorWarning
        If values are missing, repeated runs disagree, or the fit is little better than the mean.

    Examples
    --------
    Twenty runs of a simulator whose output is a rising curve of four values:

    >>> import numpy as np, emulator
    >>> X = emulator.design.maximin_lhs(20, 2)
    >>> Y = X[:, :1] + np.arange(4) * (1 + X[:, 1:])
    >>> model = emulator.fit(X, Y, monotone="increasing")
    >>> model([[0.5, 0.5]]).round(2)
    array([[0.5, 2. , 3.5, 5. ]])
    """
    given = {name: value for name, value in locals().items() if name in Settings.__annotations__}
    outputs = Y if isinstance(Y, Mapping) else {"y": Y}
    if not outputs:
        raise InputError("Y has no outputs. It needs at least one.")
    X = labelled.runs_first(X, outputs)
    points, coordinates = _inputs(X, domain)
    given["parameters"] = labelled.by_predictor(parameters, coordinates.predictor_names)
    settings = Settings.by_output(list(outputs), given)
    runs = labelled.run_axis(X, outputs)
    outputs = {name: labelled.in_run_order(name, values, runs) for name, values in outputs.items()}
    derivatives = {
        name: labelled.gradients_in_order(
            name, values, outputs[name], runs, coordinates.space.names
        )
        for name, values in given_gradients.by_output(gradients, list(outputs)).items()
    }
    with np.errstate(all="ignore"):  # A derived value may be undefined just beyond a run.
        moves = coordinates.jacobian(X) if derivatives else np.empty(0)
    # The matrices are too small for threads to pay, and one thread gives repeatable sums.
    with one_thread():
        models = [
            fit_output(
                name,
                values,
                derivatives.get(name),
                points,
                moves,
                coordinates,
                settings[name],
                Progress(name, progress),
            )
            for name, values in outputs.items()
        ]
        models = with_zones(models)
    _warn_of_failures(models)
    return ModelSet(models) if isinstance(Y, Mapping) else models[0]


def _warn_of_failures(models: list[Model]) -> None:
    if zones := validity_of(models).failures:
        warn(
            f"The missing runs show a pattern, so the emulator does not hold "
            f"{', nor '.join(zone.text for zone in zones)}. Predictions there will warn."
        )


def _inputs(X: Points, domain: Domain | None) -> tuple[Floats, Coordinates]:
    space = infer_space(X, domain)
    points = encode(space, X)
    if len(points) < 2:
        raise InputError(f"A fit needs at least two runs, got {len(points)}.")
    if len(points) > MAX_RUNS:
        raise InputError(
            f"A fit takes at most {MAX_RUNS:,} runs, got {len(points):,}: its time grows as their "
            "cube. Fit a random subset and test it on the rest, or fit parts of the region apart."
        )
    space.require_defined(points)
    if not np.ptp(points, axis=0).any():
        raise InputError("No input varies between the runs, so there is nothing to learn from.")
    for variable, spread in zip(space.inputs, np.ptp(points, axis=0), strict=True):
        if not spread and len(variable.levels) != 1:
            warn(f"{variable.name} is the same in every run, so its effect is unknown. Vary it.")
    return points, Coordinates.of(space, points)


def fit_output(
    name: str,
    given: ArrayLike,
    gradients: ArrayLike | None,
    points: Floats,
    moves: Floats,
    coordinates: Coordinates,
    settings: Settings,
    progress: Progress,
) -> Model:
    """Fit one output to encoded points. `moves` is the predictors' Jacobian, for gradients."""
    polynomial = settings.correlation in POLYNOMIALS
    needs_complete = f'correlation "{settings.correlation}"' if polynomial else None
    if gradients is not None:
        needs_complete = "A fit with gradients"
    observed = checked(name, given, len(points), settings.scale == "log", needs_complete)
    repair = settings.repair_for(name, observed.shape[1:])
    _warn_if_repair_contradicts_runs(name, observed, repair)
    sites, responses = coordinates.sites(points), observed.reshape(len(points), -1)
    scaling = Scaling.of(responses, settings.scale == "log")
    first, noisy = distinct_rows(name, sites, responses)
    failed = np.asarray(np.isnan(responses).all(axis=1))
    if needs_complete:
        first[failed] = failed.argmin()  # Like an exact repeat, a failed run is then not fitted.
    slopes = None
    if gradients is not None:
        table = given_gradients.checked(name, gradients, observed.shape, coordinates.space.names)
        table = np.where(failed[:, None, None], np.nan, table)
        slopes = given_gradients.to_slopes(name, table, moves, responses, scaling, first)
    groups: tuple[Group, ...] = ()
    freedom = np.inf
    if len(varying := np.flatnonzero(scaling.span)):
        rows, spans = np.unique(first), scaling.span[varying]
        values = scaling.to_unit(responses if len(rows) == len(first) else responses[rows], varying)
        runs = TrainingData(sites[rows], values, spans / spans.max(), noisy, slopes)
        if settings.automatic and slopes is None and on_a_lattice(runs.sites):
            warn(
                "The runs lie on a lattice, so cross-validation cannot see the errors between its "
                "lines, and may flatter. Add scattered runs, or test the emulator on some."
            )
        if selection.applies(runs, settings):
            axes = axes_of(name, given, observed.shape[1:])
            distinct = observed if len(rows) == len(first) else observed[rows]
            found, scaling = selection.fit_field(runs, distinct, scaling, axes, settings, progress)
            freedom = cross_validation.freedom(*runs.sites.shape)
        else:
            found, freedom = dispatch.fit_runs(runs, settings, progress)
            found = [Group(varying[group.responses], group.surface) for group in found]
        groups = tuple(found)
        del runs, values
    else:
        warn(f"{name} is the same in every run, and will be predicted so. Check how it is read.")
    unit = str(getattr(given, "attrs", {}).get("units", ""))
    model = Model(
        name,
        coordinates,
        points,
        observed,
        first,
        scaling,
        groups,
        freedom,
        repair,
        unit=unit,
        axes=labelled.response_labels(given),
    )
    for row, fault in (suspects := suspect_runs(model)).items():
        at = Location(f"Row {row}", (row,))
        remedy = "If that run went wrong, leave it out, for it spoils the fit."
        warn(f"{at.phrase} is suspect: {fault}. {remedy}", at, SuspectRunWarning)
    if (settings.automatic or polynomial) and not suspects and model.cv_error > _POOR_ERROR:
        warn(
            f"The emulator of {name} predicts little better than its mean: the cross-validated "
            f"error is {model.cv_error:.0%} of the standard deviation. Add runs, narrow the "
            'ranges, or try scale = "log" for an output that spans decades.'
        )
    return model


def _warn_if_repair_contradicts_runs(name: str, observed: Floats, repair: Repair) -> None:
    if repair == Repair():
        return
    missing = np.isnan(observed).reshape(len(observed), -1)
    complete = observed[~(missing & ~missing.all(axis=0)).any(axis=1)]
    if not len(complete):
        return
    moves = (
        np.nan_to_num(np.abs(repair(complete) - complete)).reshape(len(complete), -1).max(axis=1)
    )
    if broken := np.count_nonzero(moves > 1e-6 * (np.nanmax(complete) - np.nanmin(complete))):
        warn(
            f"{name} breaks its own bounds or order in {broken} of {len(observed)} runs, by up to "
            f"{moves.max():.3g}. Predictions will still obey them: check `bounds` and `monotone`."
        )
