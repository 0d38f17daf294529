"""Thinning a large field to a subset of its responses, to keep the report small."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from emulator.alignment.component import Component
from emulator.alignment.layout import Layout
from emulator.alignment.surface import Aligned, aligned_surface
from emulator.arrays import Indices
from emulator.ensemble.low_rank import LowRank
from emulator.ensemble.stacking import Blend
from emulator.model.model import Model
from emulator.model.scaling import Scaling
from emulator.model.surface import Group

_LEAST_LINES = 12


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
    """A model of only these entries.

    It predicts each of them as the whole model does, except that an aligned field's lattice is
    thinned too.
    """
    if tuple(map(len, entries)) == model.shape:
        return model
    kept = np.ravel_multi_index(np.ix_(*entries), model.shape).ravel()
    scaling = _select_scaling(model.scaling, kept)
    if aligned := aligned_surface(model):
        varying = np.flatnonzero(scaling.span)
        groups: tuple[Group, ...] = (Group(varying, _select_aligned(aligned, kept, varying)),)
    else:
        groups = _select_groups(model.groups, kept)
    observed = model.observed[np.ix_(np.arange(len(model.points)), *entries)]
    return replace(model, observed=observed, scaling=scaling, groups=groups, labels=())


def _select_aligned(surface: Aligned, kept: Indices, varying: Indices) -> Aligned:
    assembly, layout = surface.assembly, surface.assembly.layout
    shown = np.isin(layout.responses, kept)
    channels, nodes = np.flatnonzero(shown.any(axis=1)), np.flatnonzero(shown.any(axis=0))
    places, entries = [], np.empty((len(layout.places), len(nodes)), dtype=int)
    for axis, own in enumerate(layout.node_places[:, nodes]):
        distinct, entries[axis] = np.unique(own, return_inverse=True)
        places.append(distinct)
    share = (len(nodes) / shown.shape[1]) ** (1 / max(len(places), 1))
    counts = [len(own) for own in assembly.fractions]
    lines = [
        np.linspace(0, n - 1, min(n, max(round(share * n), _LEAST_LINES))).round().astype(int)
        for n in counts
    ]
    lattice = np.ravel_multi_index(np.ix_(channels, *lines), (len(shown), *counts)).ravel()
    warps = channels if assembly.warps > 1 else np.zeros(1, dtype=int)
    knots, level, size, shape = surface.components
    own_knots = np.arange(len(knots.scaling.span)).reshape(assembly.warps, -1)[warps].ravel()
    responses = np.searchsorted(kept, layout.responses[np.ix_(channels, nodes)])
    return replace(
        surface,
        assembly=replace(
            assembly,
            layout=Layout(responses, tuple(places), entries if places else None),
            fractions=tuple(own[j] for own, j in zip(assembly.fractions, lines, strict=True)),
            warps=len(warps),
        ),
        components=(_select_part(knots, own_knots), level, size, _select_part(shape, lattice)),
        residual=_select_part(surface.residual, kept),
        varying=varying,
    )


def _select_part(component: Component, kept: Indices) -> Component:
    return Component(
        _select_scaling(component.scaling, kept), _select_groups(component.groups, kept)
    )


def _select_scaling(scaling: Scaling, kept: Indices) -> Scaling:
    return replace(scaling, origin=scaling.origin[kept], span=scaling.span[kept])


def _select_groups(groups: tuple[Group, ...], kept: Indices) -> tuple[Group, ...]:
    """`kept` is sorted, and the new groups number the responses by their places in it."""
    selected = []
    for group in groups:
        if len(columns := np.flatnonzero(np.isin(group.responses, kept))):
            places = np.searchsorted(kept, group.responses[columns])
            selected.append(Group(places, _select_responses(group.surface, columns)))
    return tuple(selected)


def _select_responses(surface: Any, columns: Indices) -> Any:
    if isinstance(surface, Blend):
        members = tuple(_select_responses(member, columns) for member in surface.members)
        return replace(surface, members=members, left_out=None)
    names = ["basis", "lost"] if isinstance(surface, LowRank) else ["coefficients", "weights"]
    names += ["variance"] + ["missing"] * (getattr(surface, "missing", None) is not None)
    return replace(surface, **{name: getattr(surface, name)[..., columns] for name in names})
