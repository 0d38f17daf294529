"""Sorting responses into groups that share a correlation.

One likelihood for all lets thousands of smooth responses outvote the few rough ones that hold most
of the variance. So each new group starts from the responses that the others serve worst, and stays
only if it raises the likelihood by more than its parameters could by chance.
"""

from collections.abc import Iterator

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.ensemble.map_estimate import Evidence, Mode
from emulator.ensemble.pilot_model import Probe, sample_of
from emulator.training.progress import Progress

_MOVES = 6
_COST_OF_A_PARAMETER = 2.0
_WEIGHTY = 0.1
_SMOOTHEST = (1.0, 0.25)


def sort_into_groups(
    start: Probe,
    smooth: Probe,
    values: Floats,
    spans: Floats,
    most: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Iterator[tuple[Indices, Mode, Evidence]]:
    """Each group's responses, its probe's mode, and its evidence.

    A group that holds much of the pooled error weights its responses by their variance, which
    lowers that error. In the others each response has an equal vote.
    """
    if len(spans) == 1:
        yield np.arange(1), start.mode, start.evidence(values)
        return
    sample = sample_of(len(spans), rng)
    probes = _find_probes(start, smooth, values[:, sample], spans[sample], most, progress)
    owners = _assign(probes, values)
    groups = [(probe, np.flatnonzero(owners == number)) for number, probe in enumerate(probes)]
    groups = [(probe, columns) for probe, columns in groups if len(columns)]
    samples = [columns[sample_of(len(columns), rng)] for _, columns in groups]
    stakes = [
        len(columns) * np.mean(probe.errors(values[:, sample]) * spans[sample] ** 2)
        for (probe, columns), sample in zip(groups, samples, strict=True)
    ]
    for (probe, columns), sample, stake in zip(groups, samples, stakes, strict=True):
        votes = spans[sample] if stake > _WEIGHTY * sum(stakes) else None
        yield columns, probe.mode, probe.evidence(values[:, sample], votes)


def _find_probes(
    start: Probe, smooth: Probe, values: Floats, spans: Floats, most: int, progress: Progress
) -> list[Probe]:
    """The first serves the pooled error. Then come by turns a smooth one, for all responses and
    later for the best-predicted quarter, and a rough one for the response that errs most."""
    probes = [start.climbed(start.evidence(values, spans))]
    tried = np.zeros(len(spans), dtype=bool)
    for attempt in range(most):
        if len(probes) == min(most, len(spans)):
            break
        progress(f"trying group {len(probes) + 1}")
        costs = np.array([probe.costs(values) for probe in probes])
        if attempt % 2 == 0:
            least = costs.min(axis=0)
            chosen = least <= np.quantile(least, _SMOOTHEST[attempt > 0])
            newcomer = smooth.climbed(probes[0].evidence(values[:, chosen]))
        else:
            errors = np.array([probe.errors(values) for probe in probes])
            own = errors[costs.argmin(axis=0), np.arange(len(spans))]
            worst = int(np.where(tried, -1, own * spans**2).argmax())
            tried[worst] = True
            newcomer = start.climbed(start.evidence(values[:, [worst]]))
        trial = _settled([*probes, newcomer], values)
        if len(trial) > len(probes) and _earns_its_place(trial, values):
            probes = trial
    return probes


def _assign(probes: list[Probe], values: Floats) -> Indices:
    """A response belongs to the probe under which it is likeliest."""
    if len(probes) == 1:
        return np.zeros(values.shape[1], dtype=int)
    return np.argmin([probe.costs(values) for probe in probes], axis=0)


def _settled(probes: list[Probe], values: Floats) -> list[Probe]:
    """Each probe searched again on the responses that it wins; one that wins none is dropped."""
    owners = _assign(probes, values)
    return [
        probe.climbed(probe.evidence(values[:, won]), _MOVES)
        for number, probe in enumerate(probes)
        if (won := owners == number).any()
    ]


def _earns_its_place(probes: list[Probe], values: Floats) -> bool:
    costs = np.array([probe.costs(values) for probe in probes])
    gains = costs[:-1].min(axis=0) - costs[-1]
    won, newest = gains > 0, probes[-1]
    if not won.any():
        return False
    independent = newest.evidence(values[:, won]).weight
    gain = len(values) * independent * gains[won].mean()
    return gain > _COST_OF_A_PARAMETER * len(newest.mode.vector)
