"""Ranking the transforms cheaply, by leave-one-out error in the output's own places.

A few transforms scout each set of axes that might move, and the rest are tried on the best set. All
use fixed kernels. The best are then tried again, with a short search of the hyperparameters. A
large output is screened on some of its runs and values.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from emulator.alignment import views
from emulator.alignment.assembly import Parts
from emulator.alignment.axes import Axis
from emulator.alignment.decomposition import SIZINGS, Part, knot_part, knot_variants, sized
from emulator.alignment.field import Field
from emulator.alignment.registration import Registration
from emulator.alignment.smoothers import Smoothers
from emulator.alignment.transforms import catalogue
from emulator.alignment.transforms.transform import Transform
from emulator.arrays import Floats
from emulator.training.progress import Progress

_MOST_RUNS, _LEAST_RUNS = 100, 30
_MOST_VALUES = 80_000
_MOST_WARPS = 500
_FIRST_SEARCHED = 2
_SIZE_MUST_GAIN = 0.75
"""The size is taken out only if that leaves at most this share of the error."""
_MOVING_MUST_GAIN = 0.85
_FINALISTS = 3
_HOPELESS = 2.0
"""A candidate with this many times the best error does not go to the second round."""


class Recipe(NamedTuple):
    """How to split a field into parts."""

    moving: tuple[int, ...]
    """The numbers of the output's axes that move."""
    ends_are_final: bool
    """Whether a curve that ends early has finished, and was not cut off."""
    transform: Transform
    log_knots: bool = False
    sizing: str = "none"


class Trial(NamedTuple):
    """A recipe, with its error and that of kriging in place, as shares of the runs' spread."""

    recipe: Recipe
    error: float
    unaligned: float
    searched: bool

    @property
    def ratio(self) -> float:
        return self.error / (self.unaligned + 1e-300)


def screen(
    sites: Floats,
    runs: Floats,
    low: float,
    span: float,
    axes: Sequence[Axis],
    hurry: bool,
    seed: int,
    progress: Progress,
) -> Trial | None:
    """The best recipe for (runs, *output shape) values, or None if none applies.

    The values lie from `low` to `low + span`. `hurry` screens half as many of them.
    """
    most = _MOST_VALUES // (1 + hurry)
    count = max(int(np.clip(most // runs[0].size, _LEAST_RUNS, _MOST_RUNS)), 4 * sites.shape[1])
    rows = np.sort(np.random.default_rng(seed).permutation(len(runs))[:count])
    sites, runs, zero = sites[rows], (runs[rows] - low) / span, -low / span
    if not (sets := list(views.moving_axes(runs, axes))):
        return None
    sample = views.thinned(runs, axes, (), most)[0]
    smoothers = Smoothers(sites, Part(sample.reshape(len(runs), -1)))
    tried: list[tuple[Trial, _View]] = []

    def attempt(view: _View, scouts: bool) -> None:
        for transform in catalogue.candidates(view.field, scouts):
            if transform.shared or views.channel_count(runs, view.moving) <= _MOST_WARPS:
                progress(f"trying a transform: {transform.describe(view.field) or 'by size'}")
                # The first searches add kernels that suit the parts to the fixed ones.
                is_early = len(tried) < _FIRST_SEARCHED
                tried.append((view.trial(transform, smoothers, is_early), view))

    for moving in sets:
        sample, kept = views.thinned(runs, axes, moving, most)
        for view in _views(sites, sample, kept, moving, zero, smoothers):
            attempt(view, scouts=True)
    if scouted := [entry for entry in tried if entry[1].moving]:
        attempt(min(scouted, key=lambda entry: entry[0].ratio)[1], scouts=False)
    tried.sort(key=lambda entry: _preference(entry[0]))
    finalists = [
        trial if trial.searched else view.trial(trial.recipe.transform, smoothers, True)
        for trial, view in tried[:_FINALISTS]
        if trial.ratio <= _HOPELESS * tried[0][0].ratio
    ]
    return min(
        [*finalists, *(trial for trial, _ in tried[:1])],
        key=_preference,
        default=None,
    )


def _preference(trial: Trial) -> float:
    """Moving the features slows every prediction, so it must gain on taking out the size."""
    return trial.ratio / (_MOVING_MUST_GAIN if trial.recipe.moving else 1)


def _views(
    sites: Floats,
    runs: Floats,
    axes: Sequence[Axis],
    moving: tuple[int, ...],
    zero: float,
    smoothers: Smoothers,
) -> Iterator["_View"]:
    values, field = runs.reshape(len(runs), -1), Field.of(runs, axes, moving)
    unaligned = _error(smoothers.fixed(Part(values)), values)
    yield _View(moving, False, field, sites, values, zero, unaligned, {})
    if field.ends_early:
        yield _View(moving, True, field.finished(), sites, values, zero, unaligned, {})


@dataclass(frozen=True, eq=False)
class _View:
    """The screened runs, arranged for one set of moving axes."""

    moving: tuple[int, ...]
    ends_are_final: bool
    field: Field
    sites: Floats
    values: Floats
    zero: float
    unaligned: float
    registrations: dict[Transform, Registration]

    def trial(self, transform: Transform, smoothers: Smoothers, search: bool) -> Trial:
        """Choose the knots' scale and the sizing, each by its own error, and score the whole."""
        if transform not in self.registrations:
            found = transform.knots(self.field)
            self.registrations[transform] = Registration.of(self.field, found, self.sites)
        registration = self.registrations[transform]
        left_out = smoothers.searched if search else smoothers.fixed
        assembly, plain_knots = knot_part(self.field, registration)
        knots, predicted_knots = min(
            ((variant, left_out(variant)) for variant in knot_variants(plain_knots)),
            key=lambda pair: np.nansum(((pair[1] - pair[0].values) * pair[0].importance) ** 2),
        )
        aligned, options = registration.aligned.reshape(len(self.values), -1), []
        for sizing in SIZINGS if self.moving else SIZINGS[1:]:
            if parts := sized(registration, knots, sizing, self.zero, self.sites):
                level, size, shape = map(left_out, parts[1:])
                # Under one kernel these errors would cancel, which they do not in the full fit.
                by_size = level + size * parts.shape.values - aligned
                by_shape = parts.size.values * (shape - parts.shape.values)
                error = float(np.nansum(by_size**2) + np.nansum(by_shape**2))
                error /= 1 if sizing == "none" else _SIZE_MUST_GAIN**2
                options.append((error, sizing, Parts(predicted_knots, level, size, shape)))
        recipe = Recipe(self.moving, self.ends_are_final, transform, knots.log)
        if not options:
            return Trial(recipe, np.inf, self.unaligned, search)
        _, sizing, predicted = min(options, key=lambda option: option[0])
        error = _error(assembly(predicted), self.values)
        return Trial(recipe._replace(sizing=sizing), error, self.unaligned, search)


def _error(predicted: Floats, values: Floats) -> float:
    spread = np.nansum((values - np.nanmean(values, axis=0)) ** 2)
    return float(np.sqrt(np.nansum((predicted - values) ** 2) / (spread + 1e-300)))
