"""Fitting further responses beside a model, and responses that are in unrelated units."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from emulator.arrays import Floats, Indices, one_thread
from emulator.errors import EmulatorWarning
from emulator.fitting.fit import fit_output
from emulator.model.model import Model
from emulator.model.scaling import Scaling
from emulator.training.progress import Progress
from emulator.training.settings import Settings


def fit_beside(model: Model, runs: Indices, name: str, values: Floats, settings: Settings) -> Model:
    """Fit responses that are known in some of a model's runs, with no warning of a poor fit.

    The result has the model's own predictors, so that the two can be exported together.
    """
    with warnings.catch_warnings(), one_thread():
        warnings.simplefilter("ignore", EmulatorWarning)
        given = model.points[runs], np.empty(0), model.coordinates, settings
        return fit_output(name, values, None, *given, Progress(name, False))


def fit_in_own_units(values: Floats, fit: Callable[[Floats], Model]) -> Model:
    """Fit responses of shape (runs, responses), so that a small one counts as much as a large one.

    `fit` must neither align them, nor take their logarithm, nor bound them.
    """
    scaling = Scaling.of(values, log=False)
    model = fit((values - scaling.origin) / np.where(scaling.span > 0, scaling.span, 1))
    observed = np.where(np.isnan(model.observed), np.nan, values)
    return replace(model, observed=observed, scaling=Scaling.of(observed, log=False))
