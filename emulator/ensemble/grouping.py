"""Sorting responses into groups that share a correlation.

Under one likelihood, thousands of smooth responses would outweigh the few rough ones that hold most
of the variance. So each new group starts from the responses that the other groups fit worst. It is
kept only if it raises the likelihood by more than its hyperparameters could by chance.
"""

from collections.abc import Iterator

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.ensemble.map_estimate import MapEstimate, SearchData
from emulator.ensemble.pilot_model import PilotModel, sample_of
from emulator.training.progress import Progress

_ITERATIONS = 6
_COST_OF_A_PARAMETER = 2.0
_LARGE_ERROR_SHARE = 0.1
_SMOOTHEST = (1.0, 0.25)


def group_responses(
    start: PilotModel,
    smooth: PilotModel,
    values: Floats,
    spans: Floats,
    most: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Iterator[tuple[Indices, MapEstimate, SearchData]]:
    """Yield each group's columns, its pilot model's hyperparameters, and its data for a search.

    `start` and `smooth` are unfitted pilot models with a rough and a smooth kernel. A group that
    holds much of the pooled error weights its responses by their variance, which lowers that error.
    In the other groups the responses count equally.
    """
    if len(spans) == 1:
        yield np.arange(1), start.estimate, start.search_data(values)
        return
    sample = sample_of(len(spans), rng)
    pilots = _find_pilots(start, smooth, values[:, sample], spans[sample], most, progress)
    owners = _assign(pilots, values)
    groups = [(pilot, np.flatnonzero(owners == number)) for number, pilot in enumerate(pilots)]
    groups = [(pilot, columns) for pilot, columns in groups if len(columns)]
    samples = [columns[sample_of(len(columns), rng)] for _, columns in groups]
    pooled_errors = [
        len(columns) * np.mean(pilot.errors(values[:, sample]) * spans[sample] ** 2)
        for (pilot, columns), sample in zip(groups, samples, strict=True)
    ]
    for (pilot, columns), sample, pooled_error in zip(groups, samples, pooled_errors, strict=True):
        variance_weights = (
            spans[sample] if pooled_error > _LARGE_ERROR_SHARE * sum(pooled_errors) else None
        )
        yield columns, pilot.estimate, pilot.search_data(values[:, sample], variance_weights)


def _find_pilots(
    start: PilotModel,
    smooth: PilotModel,
    values: Floats,
    spans: Floats,
    most: int,
    progress: Progress,
) -> list[PilotModel]:
    """One pilot model for each group.

    The first is fitted for the pooled error. Further candidates alternate: a smooth one (for all
    responses, and later for the best-predicted quarter), and a rough one for the response with the
    largest error.
    """
    pilots = [start.optimized(start.search_data(values, spans))]
    tried = np.zeros(len(spans), dtype=bool)
    for attempt in range(most):
        if len(pilots) == min(most, len(spans)):
            break
        progress(f"trying group {len(pilots) + 1}")
        costs = np.array([pilot.costs(values) for pilot in pilots])
        if attempt % 2 == 0:
            least = costs.min(axis=0)
            chosen = least <= np.quantile(least, _SMOOTHEST[attempt > 0])
            candidate = smooth.optimized(pilots[0].search_data(values[:, chosen]))
        else:
            errors = np.array([pilot.errors(values) for pilot in pilots])
            own = errors[costs.argmin(axis=0), np.arange(len(spans))]
            worst = int(np.where(tried, -1, own * spans**2).argmax())
            tried[worst] = True
            candidate = start.optimized(start.search_data(values[:, [worst]]))
        trial = _reoptimized([*pilots, candidate], values)
        if len(trial) > len(pilots) and _is_significant(trial, values):
            pilots = trial
    return pilots


def _assign(pilots: list[PilotModel], values: Floats) -> Indices:
    """For each response, the index of the pilot model under which it is likeliest."""
    if len(pilots) == 1:
        return np.zeros(values.shape[1], dtype=int)
    return np.argmin([pilot.costs(values) for pilot in pilots], axis=0)


def _reoptimized(pilots: list[PilotModel], values: Floats) -> list[PilotModel]:
    """Search each pilot model again on its own responses, and drop one that has none."""
    owners = _assign(pilots, values)
    return [
        pilot.optimized(pilot.search_data(values[:, won]), _ITERATIONS)
        for number, pilot in enumerate(pilots)
        if (won := owners == number).any()
    ]


def _is_significant(pilots: list[PilotModel], values: Floats) -> bool:
    """Whether the last pilot model gains more likelihood than its hyperparameters cost."""
    costs = np.array([pilot.costs(values) for pilot in pilots])
    gains = costs[:-1].min(axis=0) - costs[-1]
    won, newest = gains > 0, pilots[-1]
    if not won.any():
        return False
    independent = newest.search_data(values[:, won]).weight
    gain = len(values) * independent * gains[won].mean()
    return gain > _COST_OF_A_PARAMETER * len(newest.estimate.vector)
