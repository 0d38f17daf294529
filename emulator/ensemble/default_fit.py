"""The default fit: for each group of responses, a stacked ensemble of Gaussian processes.

1. Sort the responses into groups that share a correlation (`grouping.py`).
2. For each group, fit four Gaussian processes with different kernels, the members. Each one's
   hyperparameters, nugget included, maximise the restricted likelihood (REML) times a weak prior.
3. Cross-validate them in ten folds, with the hyperparameters searched again in each
   (`cross_validation.py`).
4. Weight the members by those errors, and scale the error bars to match them (`stacking.py`).

A large field keeps one member for each group, compressed to low rank (`low_rank.py`).
"""

from typing import Any, NamedTuple

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.ensemble import cross_validation
from emulator.ensemble.grouping import group_responses
from emulator.ensemble.low_rank import compressed
from emulator.ensemble.map_estimate import MapEstimate, SearchData
from emulator.ensemble.pilot_model import PilotModel, impute_missing, sample_of
from emulator.ensemble.stacking import Blend
from emulator.kriging import trend
from emulator.kriging.hyperparameters import HyperparameterSpace
from emulator.model.surface import Group, Surface
from emulator.space.regularity import on_a_lattice
from emulator.training.data import TrainingData
from emulator.training.progress import Progress
from emulator.training.settings import Settings

Member = tuple[str, dict[str, Any]]
"""A member of the ensemble: a correlation family, and its options in `HyperparameterSpace`."""

PLAIN: Member = "radial-matern", {}
ROUGH = "radial-matern", {"warped": True}
SMOOTH = "gaussian", {"warped": True, "with_effects": True}
MULTIPLICATIVE = "anova-cauchy", {"warped": True, "bent": True}
ADDITIVE = "anova-gaussian", {"warped": True}
OBLIQUE = "radial-matern", {"warped": True, "bent": True, "oblique": True}

MOST_GROUPS = 4
_ITERATIONS = 80
_RUNS_FOR_A_PARAMETER = 2.25
"""With fewer runs, the oblique member can fit any data, and even cross-validation misses that."""


class Effort(NamedTuple):
    """What a fit may leave out to save time."""

    groups: int = MOST_GROUPS
    blends: bool = True
    """False keeps one member for each group, compressed to low rank where that pays."""
    searches_folds: bool = True
    """False cross-validates with the hyperparameters of the whole fit."""


FULL_EFFORT = Effort()


def is_large(runs: TrainingData) -> bool:
    """Whether the field is too large for an ensemble to be worth its time."""
    count, responses = runs.values.shape
    return (responses > 1000 and count**2 * responses > 2e7) or count * responses > 2e7


def fit_default(
    runs: TrainingData, settings: Settings, progress: Progress, effort: Effort = FULL_EFFORT
) -> tuple[list[Group], float]:
    """Return the fitted groups of responses, and the degrees of freedom of their intervals."""
    rng = np.random.default_rng(settings.seed)
    (count, responses), predictors = runs.values.shape, runs.sites.shape[1]
    terms = trend.choose_terms(settings.trend or "constant", runs.sites)
    large = is_large(runs) or not effort.blends
    lattice = on_a_lattice(runs.sites)

    def search_space(member: Member, width: int) -> HyperparameterSpace:
        options: dict[str, Any] = member[1] | ({"bent": False} if width > 1 else {})
        nugget = settings.fixed_nugget(runs.noisy)
        return HyperparameterSpace(
            member[0], predictors, nugget, amplification=runs.amplification, **options
        )

    def search(member: Member, width: int, data: SearchData) -> MapEstimate:
        progress(f"searching {member[0]}")
        return MapEstimate.start(search_space(member, width), data).optimize(data, _ITERATIONS)

    def fit_group(columns: Indices, pilot: MapEstimate, data: SearchData) -> Surface:
        width = len(columns)
        if not large:
            enough = count >= _RUNS_FOR_A_PARAMETER * search_space(OBLIQUE, width).table.shape[1]
            last = OBLIQUE if enough and predictors > 1 and not lattice else ADDITIVE
            estimates = [search(m, width, data) for m in (PLAIN, SMOOTH, MULTIPLICATIVE, last)]
        else:
            rivals = [search(SMOOTH, width, data)] if width == responses else []
            estimates = [
                min(
                    [pilot.optimize(data, _ITERATIONS), *rivals], key=lambda estimate: estimate.cost
                )
            ]
        values = runs.values if width == responses else runs.values[:, columns]
        members = [estimate.condition(runs.sites, terms, values) for estimate in estimates]
        held_out = cross_validation.cross_validate(
            estimates, members, data, values, rng, progress, effort.searches_folds
        )
        blend = Blend.of(members, held_out, values, runs.spans[columns])
        return compressed(blend, values, held_out[0].without_fold[0] - values) if large else blend

    basis = trend.basis(terms, runs.sites)
    rough, smooth = (
        PilotModel(MapEstimate.start(search_space(m, 1)), runs.sites, basis)
        for m in (ROUGH, SMOOTH)
    )
    complete, most = impute_missing(rough, runs.values, rng), settings.groups or effort.groups
    found = group_responses(rough, smooth, complete, runs.spans, most, rng, progress)
    groups = [
        Group(columns, fit_group(columns, estimate, seen)) for columns, estimate, seen in found
    ]
    return groups, cross_validation.freedom(count, predictors)


def fit_quickly(runs: TrainingData, settings: Settings, tolerated: Floats) -> Surface:
    """One Gaussian process from a rough search, for responses that matter little.

    Compression may lose a small share of `tolerated`, which is an error of shape (1, responses).
    """
    rng, terms = np.random.default_rng(settings.seed), trend.choose_terms("constant", runs.sites)
    space = HyperparameterSpace(PLAIN[0], runs.sites.shape[1], settings.fixed_nugget(runs.noisy))
    pilot = PilotModel(MapEstimate.start(space), runs.sites, trend.basis(terms, runs.sites))
    sample = sample_of(runs.values.shape[1], rng)
    complete = impute_missing(pilot, runs.values[:, sample], rng)
    estimate = pilot.optimized(pilot.search_data(complete, runs.spans[sample])).estimate
    member = estimate.condition(runs.sites, terms, runs.values)
    return compressed(Blend((member,), np.ones(1), np.ones(1), 1.0, None), runs.values, tolerated)
