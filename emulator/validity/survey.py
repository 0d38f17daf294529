"""Surveying a region: from where runs were made and which failed, to a model's `Validity`."""

from collections.abc import Iterator

import numpy as np

from emulator.arrays import Floats, Mask
from emulator.errors import InputError
from emulator.space import region
from emulator.space.predictors import Coordinates
from emulator.space.zones import Validity, Zone, axis, step
from emulator.validity.failures import failure_zones
from emulator.validity.gaps import gaps
from emulator.validity.wording import in_words

FEW_LEVELS = 6
"""An input with no more levels than this should have a run at each."""
_EXPECTED_RUNS = 8
"""So should any level at which an even design would have this many."""
_SAMPLE = 2000
_FAILED, _UNMADE = "runs failed", "no run was made"


def survey(coordinates: Coordinates, points: Floats, failed: Mask, lacking: str = "") -> Validity:
    """Find the zones that these runs show.

    `lacking` names the output, if the runs marked as failed did give others.
    """
    with np.errstate(all="ignore"):
        distinct = np.unique(np.column_stack([points, failed]), axis=0)
        distinct = distinct[np.isfinite(coordinates.sites(distinct[:, :-1])).all(axis=1)]
        points, failed = distinct[:, :-1], distinct[:, -1] > 0
        sample = even_sample(coordinates)
    sites, zones = coordinates.sites(points), []
    cause = f"runs gave no {lacking}" if lacking else _FAILED
    for cuts, runs in failure_zones(sites, failed):
        members = points[runs[failed[runs]]]
        text = f"where {cause} ({in_words(cuts, coordinates, members)})"
        zones.append(Zone(cuts, text, _success(failed[runs])))
    for cuts, words, at in _unreached_levels(coordinates, points, failed, sample):
        if not (at.any() and Validity(tuple(zones)).failing(sites[at]).all()):
            success = _success(failed[at]) if at.any() else None
            zones.append(Zone(cuts, f"where {cause if at.any() else _UNMADE} ({words})", success))
    known = Validity(tuple(zones))
    allowed = coordinates.sites(np.vstack([sample, points[coordinates.space.contains(points)]]))
    elsewhere = ~known.excludes(sites)
    sample = sample[known.depth(coordinates.sites(sample)) == 0]
    names = [variable.name for variable in coordinates.space.inputs if variable.low < variable.high]
    predictors = coordinates.predictors
    inputs = [j for j, predictor in enumerate(predictors) if predictor.source in names]
    numbers = [j for j in inputs if predictors[j].category is None]
    for cuts in gaps(sites, coordinates.sites(sample), numbers, inputs):
        members = sample[Zone(cuts, "").holds(coordinates.sites(sample))]
        zones.append(Zone(cuts, f"where {_UNMADE} ({in_words(cuts, coordinates, members)})"))
    # The study may have been narrowed since, so that a zone of failures lies outside it.
    zones = [zone for zone in zones if zone.holds(allowed).any()]
    zones.sort(key=lambda zone: zone.success is None)
    if not failed.any():
        return Validity(tuple(zones))
    return Validity(tuple(zones), _success(failed[elsewhere]), sites[failed])


def _success(failed: Mask) -> float:
    """The posterior mean of the rate of success, under Jeffreys' prior."""
    return float((np.sum(~failed) + 0.5) / (len(failed) + 1))


def even_sample(coordinates: Coordinates) -> Floats:
    """Points spread over the region; none if it has no volume, as under an equality."""
    space, rng = coordinates.space, np.random.default_rng(0)
    try:
        if space.conditions:
            sample = region.sample(space, _SAMPLE, rng)
        else:
            sample = space.from_unit(rng.random((_SAMPLE, len(space.inputs))))
    except InputError:
        return np.empty((0, len(space.inputs)))
    return sample[np.isfinite(coordinates.sites(sample)).all(axis=1)]


def _unreached_levels(
    coordinates: Coordinates, points: Floats, failed: Mask, sample: Floats
) -> Iterator[tuple[Floats, str, Mask]]:
    """Yield the cuts, name and runs of each category with no good run, and level with no run."""
    width = len(coordinates.predictors)
    for column, variable in enumerate(coordinates.space.inputs):
        own = [j for j, p in enumerate(coordinates.predictors) if p.source == variable.name]
        levels = np.array(variable.levels, dtype=float)
        if len(levels) < 2:
            continue
        if variable.categories:
            for k, label in enumerate(variable.categories):
                if failed[at := points[:, column] == k].all():
                    # Two categories share one indicator, which is 1 at the second.
                    sign = -1 if len(own) == 1 and k == 0 else 1
                    cut = step(sign * axis(width, own[k % len(own)]), sign / 2)
                    if at.any() or (sample[:, column] == k).any():
                        yield cut[None], f"{variable.name} = {label}", at
            continue
        predictor, weights = coordinates.predictors[own[0]], axis(width, own[0])
        edges = predictor((levels[1:] + levels[:-1]) / 2)
        made, allowed = (
            np.bincount(edges.searchsorted(predictor(rows[:, column])), minlength=len(levels))
            for rows in (points, sample)
        )
        is_due = len(points) * allowed >= _EXPECTED_RUNS * len(sample)
        is_due |= len(levels) <= min(FEW_LEVELS, len(points))
        for k in np.flatnonzero(is_due & (made == 0) & (allowed > 0)).tolist():
            cuts = [step(weights, edge) for edge in edges[:k][-1:]]
            cuts += [step(-weights, -edge) for edge in edges[k : k + 1]]
            yield np.array(cuts), f"{variable.name} = {levels[k]:g}", np.zeros_like(failed)
