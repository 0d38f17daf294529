"""The default fit.

1. Sort the responses into groups that share a correlation (`grouping.py`).
2. For each group, fit four kriging members of different character, by restricted likelihood under
   weak priors. Each warps its inputs and estimates a nugget.
3. Predict each tenth of the runs from the rest, searching the parameters again (`validation.py`).
4. Blend the members by those errors, and scale the error bars to match them (`blend.py`).

A large field keeps one member for each group, so that it stays small and quick to predict.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.automatic import validation
from emulator.automatic.blend import Blend
from emulator.automatic.evidence import Evidence, Mode
from emulator.automatic.grouping import sort_into_groups
from emulator.automatic.probe import Probe, completed
from emulator.kriging import trend
from emulator.kriging.form import Form
from emulator.progress import Progress
from emulator.runs import Runs
from emulator.settings import Settings
from emulator.surface import Group

MEMBERS: tuple[dict[str, Any], ...] = (
    {"correlation": "radial-matern"},  # rough
    {"correlation": "gaussian", "with_effects": True},  # smooth, with simple main effects
    {"correlation": "anova-gaussian"},  # nearly additive
    {"correlation": "anova-cauchy", "bent": True},  # nearly multiplicative
)
"""The first two also serve as the probes that sort the responses."""
MOST_GROUPS = 4
_MOVES = 80


def fit_automatic(runs: Runs, settings: Settings, progress: Progress) -> tuple[list[Group], float]:
    """The groups, and the degrees of freedom of their intervals."""
    rng = np.random.default_rng(settings.seed)
    count, responses = runs.values.shape
    terms = trend.choose_terms(settings.trend or "constant", runs.sites)
    nugget = settings.held_nugget(runs.noisy)
    forms = [Form(predictors=runs.sites.shape[1], nugget=nugget, warped=True, **m) for m in MEMBERS]
    rough, smooth = (
        Probe(Mode.start(f), runs.sites, trend.basis(terms, runs.sites)) for f in forms[:2]
    )
    large = (responses > 1000 and count**2 * responses > 2e7) or count * responses > 2e7

    def fit_group(columns: Indices, start: Mode, evidence: Evidence) -> Blend:
        own = (replace(form, bent=form.bent and len(columns) == 1) for form in forms)
        starts = [start if f.correlation == start.form.correlation else Mode.start(f) for f in own]
        if large:
            starts = starts[:2] if len(columns) == responses else [start]
        modes = []
        for mode in starts:
            progress(f"searching {mode.form.correlation}")
            modes.append(mode.climb(evidence, _MOVES))
        if large:
            modes = [min(modes, key=lambda mode: mode.cost)]
        values: Floats = runs.values if len(columns) == responses else runs.values[:, columns]
        members = [mode.condition(runs.sites, terms, values) for mode in modes]
        trials = validation.cross_validate(modes, members, evidence, values, rng, progress)
        return Blend.of(members, trials, values, runs.spans[columns])

    found = sort_into_groups(
        rough,
        smooth,
        completed(rough, runs.values, rng),
        runs.spans,
        settings.groups or MOST_GROUPS,
        rng,
        progress,
    )
    groups = [
        Group(columns, fit_group(columns, start, evidence)) for columns, start, evidence in found
    ]
    return groups, validation.freedom(*runs.sites.shape)
