"""Choosing the method of fitting that the settings ask for."""

import numpy as np

from emulator.ensemble.default_fit import fit_default
from emulator.fitting.single_kernel import fit_plain
from emulator.gradient_enhanced.search import fit_with_gradients
from emulator.model.surface import Group, Surface
from emulator.polynomial.limit import fit_limit
from emulator.polynomial.regression import fit_regression
from emulator.training.data import TrainingData
from emulator.training.progress import Progress
from emulator.training.settings import Settings


def fit_runs(
    runs: TrainingData, settings: Settings, progress: Progress
) -> tuple[list[Group], float]:
    """Return the fitted groups of responses, and the degrees of freedom of their intervals."""
    if runs.slopes is not None:
        return fit_with_gradients(runs, runs.slopes, settings, progress)
    if settings.automatic:
        return fit_default(runs, settings, progress)
    surface, freedom = _fit_named(runs, settings, progress)
    return [Group(np.arange(runs.values.shape[1]), surface)], freedom


def _fit_named(runs: TrainingData, settings: Settings, progress: Progress) -> tuple[Surface, float]:
    if settings.correlation == "limit":
        return fit_limit(runs)
    if settings.correlation == "none":
        return fit_regression(runs, settings.degree)
    surface = fit_plain(runs, settings, progress)
    restricted = settings.criterion == "restricted-likelihood"
    return surface, len(runs.sites) - len(surface.terms) if restricted else np.inf
