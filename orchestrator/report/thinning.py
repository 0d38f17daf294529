"""Thinning a large field to a subset of its responses, to keep the report small."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from emulator.arrays import Indices
from emulator.ensemble.low_rank import LowRank
from emulator.ensemble.stacking import Blend
from emulator.model.model import Model
from emulator.model.surface import Group


def kept_entries(model: Model, most: int) -> list[Indices]:
    """The evenly spaced indices to keep along each axis, for at most `most` responses in all.

    The longest axis is thinned first. A monotone axis is thinned last, because restoring its order
    needs all of its values.
    """
    counts = list(model.shape)
    while math.prod(counts) > most:
        ordered = model.repair.axis if model.repair.direction else None
        axis = max(range(len(counts)), key=lambda a: counts[a] / (50 if a == ordered else 1))
        counts[axis] = max(counts[axis] * 3 // 4, 1)
        if counts[axis] == 1 and ordered is not None:
            counts[ordered] = min(counts[ordered], most)
    pairs = zip(model.shape, counts, strict=True)
    return [np.linspace(0, whole - 1, count).round().astype(int) for whole, count in pairs]


def thinned(model: Model, entries: list[Indices]) -> Model:
    """A model of only these entries, which predicts each of them as the whole model does."""
    if tuple(map(len, entries)) == model.shape:
        return model
    kept = np.ravel_multi_index(np.ix_(*entries), model.shape).ravel()
    groups = []
    for group in model.groups:
        if len(columns := np.flatnonzero(np.isin(group.responses, kept))):
            places = np.searchsorted(kept, group.responses[columns])
            groups.append(Group(places, _select_responses(group.surface, columns)))
    scaling = replace(
        model.scaling, origin=model.scaling.origin[kept], span=model.scaling.span[kept]
    )
    observed = model.observed[np.ix_(np.arange(len(model.points)), *entries)]
    return replace(model, observed=observed, scaling=scaling, groups=tuple(groups), labels=())


def _select_responses(surface: Any, columns: Indices) -> Any:
    if isinstance(surface, Blend):
        members = tuple(_select_responses(member, columns) for member in surface.members)
        return replace(surface, members=members, left_out=None)
    names = ["basis", "lost"] if isinstance(surface, LowRank) else ["coefficients", "weights"]
    names += ["variance"] + ["missing"] * (getattr(surface, "missing", None) is not None)
    return replace(surface, **{name: getattr(surface, name)[..., columns] for name in names})
