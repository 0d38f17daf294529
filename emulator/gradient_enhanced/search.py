"""Fitting to values and derivatives: a named family, or else the likelier of two."""

from dataclasses import replace

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.correlation.families import FAMILIES
from emulator.errors import InputError, bad_setting
from emulator.gradient_enhanced.covariance import Observations
from emulator.gradient_enhanced.derivatives import PRODUCT, RADIAL
from emulator.gradient_enhanced.objective import Objective
from emulator.gradient_enhanced.predictor import GradientKriging
from emulator.kriging import trend
from emulator.kriging.criteria import CRITERIA, RESTRICTED, Criterion, Likelihood
from emulator.kriging.hyperparameters import HyperparameterSpace
from emulator.kriging.objective import compress
from emulator.kriging.search import best_of_starts
from emulator.model.surface import Group
from emulator.training.data import ObservedGradients, TrainingData
from emulator.training.progress import Progress
from emulator.training.settings import Settings

CANDIDATES = ("gaussian", "radial-matern")
MAX_OBSERVATIONS = 4000
MAX_PATTERNS = 20


def fit_with_gradients(
    runs: TrainingData, slopes: ObservedGradients, settings: Settings, progress: Progress
) -> tuple[list[Group], float]:
    """Return the fitted groups, and the degrees of freedom of their intervals.

    Responses that have the same set of derivatives form a group, and share a correlation.
    """
    search_space, criterion = _method(runs, settings)
    search_spaces = (
        [replace(search_space, correlation=c) for c in CANDIDATES]
        if settings.automatic
        else [search_space]
    )
    terms = trend.choose_terms(settings.trend or "constant", runs.sites)
    groups, sizes = [], []
    for rows, columns in _patterns(slopes, len(runs.sites)):
        observations = Observations(runs.sites, slopes.owners[rows], slopes.directions[rows])
        values = runs.values[:, columns]
        observed = np.vstack([values, slopes.values[np.ix_(rows, columns)]])
        try:
            fits = [
                _fit(f, criterion, observations, terms, observed, settings, progress)
                for f in search_spaces
            ]
        except np.linalg.LinAlgError:
            raise bad_setting(
                "correlation",
                f" {search_space.correlation} gives a singular matrix on these runs and "
                'gradients. Widen `domain` to hold them all, or set nugget = "estimated".',
            ) from None
        surface = min(fits, key=lambda found: found[0])[1]
        groups.append(Group(columns, _widened(surface, values) if settings.automatic else surface))
        sizes.append(len(observed))
    if settings.automatic:
        # The widening rests on one error for each run, and those of neighbours are correlated.
        return groups, max(3.0, len(runs.sites) / 2)
    return groups, min(sizes) - len(terms) if criterion is RESTRICTED else np.inf


def _method(runs: TrainingData, settings: Settings) -> tuple[HyperparameterSpace, Criterion]:
    name = settings.correlation
    if name and not (name in FAMILIES and FAMILIES[name].name in PRODUCT | RADIAL):
        raise bad_setting(
            "correlation",
            " must be a family whose process has a derivative, to take gradients; "
            f'got "{name}". Leave it out, or choose from: {", ".join(RADIAL | PRODUCT)}.',
        )
    criterion = RESTRICTED if settings.automatic else CRITERIA[settings.criterion or "likelihood"]
    if not isinstance(criterion, Likelihood):
        raise bad_setting(
            "criterion",
            ' must be "likelihood" or "restricted-likelihood" when gradients are given, '
            f'got "{criterion.name}". Choose one of those, or leave the gradients out.',
        )
    return settings.hyperparameter_space(runs.sites.shape[1], runs.noisy), criterion


def _patterns(slopes: ObservedGradients, runs: int) -> list[tuple[Indices, Indices]]:
    """Each distinct set of derivatives, with the responses that have exactly those."""
    sets, labels = np.unique(~np.isnan(slopes.values), axis=1, return_inverse=True)
    if sets.shape[1] > MAX_PATTERNS:
        raise bad_setting(
            "gradients",
            f" may be missing in at most {MAX_PATTERNS} patterns, as each needs its own "
            f"fit, got {sets.shape[1]}. Where one response lacks a derivative, set it NaN for all.",
        )
    if (size := runs + sets.sum(axis=0).max()) > MAX_OBSERVATIONS:
        raise InputError(
            f"A fit with gradients takes at most {MAX_OBSERVATIONS:,} values and derivatives of a "
            f"response, got {size:,}: its time grows as their cube. Set some derivatives to NaN."
        )
    return [(np.flatnonzero(had), np.flatnonzero(labels == i)) for i, had in enumerate(sets.T)]


def _fit(
    search_space: HyperparameterSpace,
    criterion: Criterion,
    observations: Observations,
    terms: Indices,
    observed: Floats,
    settings: Settings,
    progress: Progress,
) -> tuple[float, GradientKriging]:
    """Fit one family. Returns its criterion, with a variance for each response, and predictor."""
    size, basis = len(observed), observations.basis(terms)
    # Derivatives show each length scale directly, so fewer starts are needed than for values.
    starts = settings.starts or int(np.clip(600 // size, 1, 8))
    weights: Floats = np.ones(observed.shape[1])
    vector: Floats = np.empty(0)
    # A second search, with each response divided by its own sd, raises the joint likelihood.
    for _ in range(min(2, len(weights))):
        if search_space.blocks:
            objective = Objective(
                search_space, criterion, observations, basis, compress(observed * weights)
            )
            vector = best_of_starts(objective, search_space, size, starts, settings.seed, progress)
        kernel = search_space.decode(vector)[0]
        surface = GradientKriging.condition(kernel, criterion, observations, terms, observed)
        weights = 1 / np.sqrt(surface.variance + 1e-20)
    whitened = Objective(search_space, criterion, observations, basis, compress(observed * weights))
    return whitened(vector)[0] - float(np.log(weights).mean()), surface


def _widened(surface: GradientKriging, values: Floats) -> GradientKriging:
    """Widen the error bars to match the leave-one-out errors.

    They are never narrowed: the hyperparameters were tuned on the left-out runs too.
    """
    mean, sd = surface.leave_one_out(values)
    standardised = (mean - values) / np.maximum(sd, 1e-150)
    return replace(surface, widening=max(1.0, float(np.sqrt(np.mean(standardised**2)))))
