"""From runs to a model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from emulator.arrays import Floats, one_thread
from emulator.errors import InputError, warn
from emulator.fitting import dispatch
from emulator.gradient_enhanced import given as given_gradients
from emulator.model.model import Model, ModelSet
from emulator.model.repair import Repair
from emulator.model.scaling import Scaling
from emulator.model.surface import Group
from emulator.space.points import encode, infer_space
from emulator.space.predictors import Coordinates
from emulator.training.data import Runs, checked, distinct_rows
from emulator.training.progress import Progress
from emulator.training.settings import POLYNOMIALS, Settings

MAX_RUNS = 5000
_POOR_ERROR = 0.8


def fit(
    X: Any,
    Y: Any,
    *,
    gradients: Any = None,
    correlation: Any = None,
    criterion: Any = None,
    parameters: Any = None,
    starts: Any = None,
    trend: Any = None,
    nugget: Any = None,
    degree: Any = None,
    groups: Any = None,
    scale: Any = None,
    monotone: Any = None,
    along: Any = None,
    bounds: Any = None,
    repair: Any = None,
    domain: Any = None,
    seed: int = 0,
    progress: bool = True,
) -> Any:
    """Fit an emulator to runs. With no settings it chooses its own method.

    X is (runs, inputs) in the user's units. Y is (runs, ...) with NaN where a value is missing, and
    gives a Model. A dict of such arrays gives a ModelSet; a setting may then be a dict by output.

    gradients: Y's derivatives, (*Y.shape, inputs) in the user's units, NaN where not computed.
    correlation: a family's name, for the papers' plain model: one group, no warping. Or a
        polynomial: "limit" is the Gaussian predictor's as theta tends to zero, "none" regression.
    criterion: what chooses that family's parameters; "likelihood" by default.
    parameters: that family's parameters by name, to hold them.
    starts: the number of starts of that family's search.
    trend: "constant", "linear" or "quadratic".
    nugget: "none", "estimated", or a share of the process variance.
    degree: of the regression; by default that of least leave-one-out error.
    groups: the most groups of responses that the default fit may form.
    scale: "log" fits the logarithm of a positive output.
    monotone: "increasing" or "decreasing", within each run's output.
    along: the axis of Y that `monotone` orders; the last by default.
    bounds: (low, high) for every prediction; None leaves an end open.
    repair: how order is restored, "isotonic" (the default) or "middle-out".
    domain: the inputs' ranges, where the runs do not span them.
    progress: whether a fit that takes over a few seconds reports on standard error.
    """
    given = {name: value for name, value in locals().items() if name in Settings.__annotations__}
    outputs = Y if isinstance(Y, Mapping) else {"y": Y}
    if not outputs:
        raise InputError("Y has no outputs. It needs at least one.")
    settings = Settings.by_output(list(outputs), given)
    points, coordinates = _inputs(X, domain)
    derivatives = given_gradients.by_output(gradients, list(outputs))
    with np.errstate(all="ignore"):  # A derived value may be undefined just beyond a run.
        moves = coordinates.jacobian(X) if derivatives else np.empty(0)
    # The matrices are too small for threads to pay, and one thread gives repeatable sums.
    with one_thread():
        models = [
            _fit_output(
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
    return ModelSet(models) if isinstance(Y, Mapping) else models[0]


def _inputs(X: Any, domain: Any) -> tuple[Floats, Coordinates]:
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


def _fit_output(
    name: str,
    given: Any,
    gradients: Any,
    points: Floats,
    moves: Floats,
    coordinates: Coordinates,
    settings: Settings,
    progress: Progress,
) -> Model:
    polynomial = settings.correlation in POLYNOMIALS
    gapless = f'correlation "{settings.correlation}"' if polynomial else None
    if gradients is not None:
        gapless = "A fit with gradients"
    observed = checked(name, given, len(points), settings.scale == "log", gapless)
    repair = settings.repair_for(name, observed.shape[1:])
    _warn_if_repair_contradicts_runs(name, observed, repair)
    sites, responses = coordinates.sites(points), observed.reshape(len(points), -1)
    scaling = Scaling.of(responses, settings.scale == "log")
    first, noisy = distinct_rows(name, sites, responses)
    slopes = None
    if gradients is not None:
        table = given_gradients.checked(name, gradients, observed.shape, coordinates.space.names)
        slopes = given_gradients.to_slopes(name, table, moves, responses, scaling, first)
    groups: tuple[Group, ...] = ()
    freedom = np.inf
    if len(varying := np.flatnonzero(scaling.span)):
        rows, spans = np.unique(first), scaling.span[varying]
        values = scaling.to_unit(responses if len(rows) == len(first) else responses[rows], varying)
        runs = Runs(sites[rows], values, spans / spans.max(), noisy, slopes)
        found, freedom = dispatch.fit_runs(runs, settings, progress)
        groups = tuple(Group(varying[group.responses], group.surface) for group in found)
        del runs, values
    else:
        warn(f"{name} is the same in every run, and will be predicted so. Check how it is read.")
    model = Model(name, coordinates, points, observed, first, scaling, groups, freedom, repair)
    if (settings.automatic or polynomial) and model.cv_error > _POOR_ERROR:
        warn(
            f"The emulator of {name} predicts little better than its mean: the cross-validated "
            f"error is {model.cv_error:.0%} of the standard deviation. Add runs, narrow the "
            'ranges, or try scale = "log" for an output that spans decades.'
        )
    return model


def _warn_if_repair_contradicts_runs(name: str, observed: Floats, repair: Repair) -> None:
    if repair == Repair():
        return
    complete = observed[~np.isnan(observed).reshape(len(observed), -1).any(axis=1)]
    if not len(complete):
        return
    moves = np.abs(repair(complete) - complete).reshape(len(complete), -1).max(axis=1)
    if broken := np.count_nonzero(moves > 1e-6 * np.ptp(complete)):
        warn(
            f"{name} breaks its own bounds or order in {broken} of {len(observed)} runs, by up to "
            f"{moves.max():.3g}. Predictions will still obey them: check `bounds` and `monotone`."
        )
