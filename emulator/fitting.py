"""From runs to a model."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from emulator.arrays import Floats
from emulator.errors import EmulatorWarning, InputError
from emulator.kriging.correlations import FAMILIES
from emulator.kriging.criteria import CRITERIA
from emulator.kriging.predictor import Kriging
from emulator.kriging.search import search
from emulator.model import Model, ModelSet
from emulator.repair import Repair
from emulator.settings import Settings
from emulator.space.points import encode, infer_space
from emulator.space.predictors import choose_predictors, sites_of


def fit(
    X: Any,
    Y: Any,
    *,
    correlation: Any = None,
    criterion: Any = None,
    monotone: Any = None,
    along: Any = None,
    bounds: Any = None,
    repair: Any = None,
    domain: Any = None,
    seed: int = 0,
) -> Any:
    """Fit an emulator to runs.

    X is (runs, inputs) in the user's units. Y is (runs, ...) and gives a Model, or a dict of such
    arrays and gives a ModelSet. With a dict, any setting but `domain` may be a dict by output.

    correlation: the family, "piecewise-cubic".
    criterion: what chooses its parameters, "likelihood" or "squared-bias".
    monotone: "increasing" or "decreasing", within each run's output.
    along: the axis of Y that `monotone` orders; the last by default.
    bounds: (low, high) for every prediction; None leaves an end open.
    repair: how order is restored, "isotonic" (the default) or "middle-out".
    domain: the inputs' ranges, where the runs do not span them.
    """
    given = {
        "correlation": correlation,
        "criterion": criterion,
        "monotone": monotone,
        "along": along,
        "bounds": bounds,
        "repair": repair,
        "seed": seed,
    }
    outputs = Y if isinstance(Y, Mapping) else {"y": Y}
    if not outputs:
        raise InputError("Y has no outputs. It needs at least one.")
    settings = Settings.by_output(list(outputs), given)
    space = infer_space(X, domain)
    points = encode(space, X)
    if len(points) < 2:
        raise InputError(f"A fit needs at least two runs, got {len(points)}.")
    space.require_defined(points)
    predictors = choose_predictors(space, points)
    if not predictors:
        raise InputError("No input varies between the runs, so there is nothing to learn from.")
    sites = sites_of(space, predictors, points)
    models = []
    for name, values in outputs.items():
        observed = _observed(name, values, len(points))
        rules = settings[name].repair_for(name, observed.shape[1:])
        _warn_if_repair_contradicts_runs(name, observed, rules)
        kriging = _fit_responses(sites, observed.reshape(len(sites), -1), settings[name])
        models.append(Model(name, space, predictors, points, observed, kriging, rules))
    return ModelSet(models) if isinstance(Y, Mapping) else models[0]


def _fit_responses(sites: Floats, responses: Floats, settings: Settings) -> Kriging:
    family = FAMILIES[settings.correlation or "piecewise-cubic"]
    criterion = CRITERIA[settings.criterion or "likelihood"]
    # The matrices are too small for threads to pay, and one thread gives repeatable sums.
    with threadpool_limits(1):
        parameters = search(family, criterion, sites, responses, settings.seed)
        return Kriging.condition(family.name, parameters, criterion, sites, responses)


def _observed(name: str, values: Any, runs: int) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError
        observed = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real numbers, in the same shape for each run.") from None
    if observed.shape[:1] != (runs,) or not observed.size:
        raise InputError(
            f"{name} must have a row for each of the {runs} runs in X, got shape {observed.shape}."
        )
    if not np.isfinite(observed).all():
        row, *place = np.argwhere(~np.isfinite(observed))[0]
        entry = name + "".join(f"[{i}]" for i in place)
        raise InputError(
            f"Row {row} of {entry} must be a finite number, got {observed[(row, *place)]}. "
            "Correct the value or drop the run."
        )
    return observed


def _warn_if_repair_contradicts_runs(name: str, observed: Floats, rules: Repair) -> None:
    moves = np.abs(rules(observed) - observed).reshape(len(observed), -1).max(axis=1)
    broken = np.flatnonzero(moves > 1e-6 * np.ptp(observed))
    if len(broken):
        warnings.warn(
            f"{name} breaks its own bounds or order in {len(broken)} of {len(observed)} runs, by "
            f"up to {moves.max():.3g} (row {moves.argmax()}). Predictions will still obey them: "
            "check `bounds` and `monotone`.",
            EmulatorWarning,
            stacklevel=3,
        )
