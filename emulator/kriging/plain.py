"""The papers' plain model: one named family for all responses, by one criterion, with no prior."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

from emulator.arrays import Floats, Indices
from emulator.correlation.families import FAMILIES
from emulator.correlation.kernel import Kernel
from emulator.errors import InputError, warn
from emulator.kriging import gaps, trend
from emulator.kriging.criteria import CRITERIA, Criterion
from emulator.kriging.factor import Factor
from emulator.kriging.form import Form
from emulator.kriging.objective import Objective, compress
from emulator.kriging.predictor import Kriging
from emulator.progress import Progress
from emulator.runs import Runs
from emulator.settings import Settings

_REWEIGHTINGS = 3
_START_NUGGETS = (-12.0, -2.0)
_TOLERANCE = 1e-6
_POLISHED = 1e-10

Evaluate = Callable[[Floats], tuple[float, Floats]]


def fit_plain(runs: Runs, settings: Settings, progress: Progress) -> Kriging:
    form = plain_form(runs, settings)
    criterion = CRITERIA[settings.criterion or "likelihood"]
    terms = trend.choose_terms(settings.trend or "constant", runs.sites)
    if criterion.name in ("squared-bias", "predictive-density") and (
        len(runs.sites) < 2 * form.table.shape[1]
    ):
        warn(
            f"{criterion.name} tunes {form.table.shape[1]} parameters to the leave-one-out errors "
            f"of {len(runs.sites)} runs, so those errors will flatter the model, perhaps greatly. "
            "Add runs, or use the default fit."
        )
    try:
        kernel = _search(form, criterion, runs, terms, settings, progress)
        return Kriging.condition(kernel, criterion, runs.sites, terms, runs.values)
    except np.linalg.LinAlgError:
        raise InputError(
            f"correlation {form.correlation} gives a singular matrix on these runs. Widen `domain` "
            'to hold them all, choose a rougher family, or set nugget = "estimated".'
        ) from None


def plain_form(runs: Runs, settings: Settings) -> Form:
    correlation, predictors = settings.correlation or "matern", runs.sites.shape[1]
    rates = shapes = None
    if settings.parameters is not None:
        rates, shapes = FAMILIES[correlation].interpret(settings.held(predictors))
    return Form(correlation, predictors, settings.held_nugget(runs.noisy), rates, shapes)


def best_of_starts(
    evaluate: Evaluate, form: Form, runs: int, settings: Settings, progress: Progress
) -> Floats:
    """The criteria have local minima, so small fits take many starts."""
    count = settings.starts or int(np.clip(4000 // runs - 2, 1, 20))
    rng = np.random.default_rng(settings.seed)
    found = []
    for number in range(count):
        progress(f"search {number + 1} of {count}")
        shares = rng.random(form.table.shape[1]) if number else np.full(form.table.shape[1], 0.7)
        found.append(_descend(evaluate, form, _start(form, shares), _TOLERANCE))
    best = min(found, key=lambda result: result[0])[1]
    return _descend(evaluate, form, best, _POLISHED)[1] if count > 1 else best


def _search(
    form: Form,
    criterion: Criterion,
    runs: Runs,
    terms: Indices,
    settings: Settings,
    progress: Progress,
) -> Kernel:
    if not form.blocks:
        return form.decode(np.empty(0))[0]
    sites, values = runs.sites, runs.values
    basis, incomplete = trend.basis(terms, sites), np.isnan(values).any()
    weights = runs.spans if criterion.pooled else 1.0

    def objective(responses: Floats) -> Objective:
        centred = responses - responses.mean(axis=0)
        return Objective(form, criterion, sites, basis, compress(centred * weights))

    def factor_at(vector: Floats) -> Factor:
        kernel = form.decode(vector)[0]
        return Factor(kernel.matrix(sites, sites), kernel.nugget)

    if incomplete:
        values = gaps.fill(factor_at(_start(form, 0.7)).projected(basis), values)
    best = best_of_starts(objective(values), form, len(sites), settings, progress)
    # Weighting each response by its own variance, and searching again, descends their likelihood.
    reweight = not criterion.pooled and values.shape[1] > 1
    for _ in range(_REWEIGHTINGS if reweight or incomplete else 0):
        factor = factor_at(best)
        if incomplete:
            values = gaps.fill(factor.projected(basis), runs.values)
        if reweight:
            misfits = criterion.solve(factor, basis, values).misfits
            weights = 1 / np.sqrt(misfits + 1e-20)
        best = _descend(objective(values), form, best, _TOLERANCE)[1]
    return form.decode(best)[0]


def _start(form: Form, shares: Floats | float) -> Floats:
    """The point `shares` of the way through the box of plausible values."""
    low, high = form.table[:2].copy()
    boxes: dict[str, Any] = {"rates": np.log(form.family.rate_starts), "nugget": _START_NUGGETS}
    if bounds := form.family.shape_bounds:
        boxes["shapes"] = (max(bounds[0], -3), min(bounds[1], 3))
    for name, place in form.places.items():
        low[place], high[place] = boxes[name]
    return low + (high - low) * shares


def _descend(
    evaluate: Evaluate, form: Form, start: Floats, tolerance: float
) -> tuple[float, Floats]:
    options = {"ftol": tolerance, "maxiter": 300, "maxcor": 20}
    found = minimize(
        evaluate, start, jac=True, method="L-BFGS-B", bounds=form.table[:2].T, options=options
    )
    return found.fun, found.x
