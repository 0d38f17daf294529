"""The default fit.

1. Sort the responses into groups that share a correlation (`grouping.py`).
2. For each group, fit four kriging members of different character, by restricted likelihood under
   weak priors. Each estimates a nugget.
3. Predict each tenth of the runs from the rest, searching the parameters again (`validation.py`).
4. Blend the members by those errors, and scale the error bars to match them (`blend.py`).

A large field keeps only the probe that found each group, at low rank (`low_rank.py`).
"""

from typing import Any

import numpy as np

from emulator.arrays import Indices
from emulator.ensemble import cross_validation
from emulator.ensemble.grouping import sort_into_groups
from emulator.ensemble.low_rank import compressed
from emulator.ensemble.map_estimate import Evidence, Mode
from emulator.ensemble.pilot_model import Probe, completed
from emulator.ensemble.stacking import Blend
from emulator.errors import warn
from emulator.kriging import trend
from emulator.kriging.hyperparameters import Form
from emulator.model.surface import Group, Surface
from emulator.space.regularity import on_a_lattice
from emulator.training.data import Runs
from emulator.training.progress import Progress
from emulator.training.settings import Settings

Member = tuple[str, dict[str, Any]]
"""A family, and its options in `Form`."""

PLAIN: Member = "radial-matern", {}
ROUGH = "radial-matern", {"warped": True}
SMOOTH = "gaussian", {"warped": True, "with_effects": True}
MULTIPLICATIVE = "anova-cauchy", {"warped": True, "bent": True}
ADDITIVE = "anova-gaussian", {"warped": True}
OBLIQUE = "radial-matern", {"warped": True, "bent": True, "oblique": True}

MOST_GROUPS = 4
_MOVES = 80
_RUNS_FOR_A_PARAMETER = 2.25
"""With fewer, the oblique member can fit any data, and even the folds do not find it out."""


def fit_automatic(runs: Runs, settings: Settings, progress: Progress) -> tuple[list[Group], float]:
    """The groups, and the degrees of freedom of their intervals."""
    rng = np.random.default_rng(settings.seed)
    (count, responses), predictors = runs.values.shape, runs.sites.shape[1]
    terms = trend.choose_terms(settings.trend or "constant", runs.sites)
    large = (responses > 1000 and count**2 * responses > 2e7) or count * responses > 2e7
    if lattice := on_a_lattice(runs.sites):
        warn(
            "The runs lie on a lattice, so cross-validation cannot see the errors between its "
            "lines, and may flatter. Add scattered runs, or test the emulator on some."
        )

    def form(member: Member, width: int) -> Form:
        options: dict[str, Any] = member[1] | ({"bent": False} if width > 1 else {})
        return Form(member[0], predictors, settings.held_nugget(runs.noisy), **options)

    def search(member: Member, width: int, evidence: Evidence) -> Mode:
        progress(f"searching {member[0]}")
        return Mode.start(form(member, width), evidence).climb(evidence, _MOVES)

    def fit_group(columns: Indices, probe: Mode, evidence: Evidence) -> Surface:
        width = len(columns)
        if not large:
            enough = count >= _RUNS_FOR_A_PARAMETER * form(OBLIQUE, width).table.shape[1]
            last = OBLIQUE if enough and predictors > 1 and not lattice else ADDITIVE
            modes = [search(m, width, evidence) for m in (PLAIN, SMOOTH, MULTIPLICATIVE, last)]
        else:
            rivals = [search(SMOOTH, width, evidence)] if width == responses else []
            modes = [min([probe.climb(evidence, _MOVES), *rivals], key=lambda mode: mode.cost)]
        values = runs.values if width == responses else runs.values[:, columns]
        members = [mode.condition(runs.sites, terms, values) for mode in modes]
        trials = cross_validation.cross_validate(modes, members, evidence, values, rng, progress)
        blend = Blend.of(members, trials, values, runs.spans[columns])
        return compressed(blend, values, trials[0].without_fold[0] - values) if large else blend

    basis = trend.basis(terms, runs.sites)
    rough, smooth = (Probe(Mode.start(form(m, 1)), runs.sites, basis) for m in (ROUGH, SMOOTH))
    complete, most = completed(rough, runs.values, rng), settings.groups or MOST_GROUPS
    found = sort_into_groups(rough, smooth, complete, runs.spans, most, rng, progress)
    groups = [Group(columns, fit_group(columns, mode, seen)) for columns, mode, seen in found]
    return groups, cross_validation.freedom(count, predictors)
