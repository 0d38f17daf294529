"""Choosing the outputs' shapes and grids from what most runs have, so that no odd run decides."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from adapters.base import Field
from orchestrator.storage import grids
from orchestrator.storage.remeshing import mesh_axis, nodes_of

_T = TypeVar("_T")
_MATERIAL_CHANGE = 0.1
"""The share of its extent by which a grid's end must move, for the store to be laid out anew."""


def consensus(
    runs: Sequence[Mapping[str, Field]], declared: Mapping[str, np.ndarray]
) -> dict[str, Field]:
    """A template for each output. `declared` holds the grids that the study gives, by output."""
    alike = _commonest(runs, frozenset)
    return {n: _template([run[n] for run in alike], declared.get(n)) for n in alike[0]}


def is_outdated(stored: Field, agreed: Field) -> bool:
    """Whether a stored template differs enough from the runs' consensus to be replaced."""
    if stored.dimensions != agreed.dimensions:
        return True
    for dimension, *lengths in zip(
        stored.dimensions, np.shape(stored.values), np.shape(agreed.values), strict=True
    ):
        old, new = grids.keys_of(stored, dimension), grids.keys_of(agreed, dimension)
        if dimension == mesh_axis(stored):
            continue
        if old is None or new is None:
            changed = lengths[0] != lengths[1]
        elif grids.is_curve(old) and grids.is_curve(new):
            gain = max(old.min() - new.min(), new.max() - old.max())
            changed = gain > _MATERIAL_CHANGE * np.ptp(old)
        else:
            places = grids.positions(new, old)
            changed = (
                bool((places < 0).any()) if places is not None else not grids.same_values(old, new)
            )
        if changed:
            return True
    return False


def _template(outputs: Sequence[Field], declared: np.ndarray | None) -> Field:
    outputs = [output for output in outputs if np.size(output.values)] or outputs
    outputs = _commonest(outputs, lambda output: output.dimensions)
    first, common = outputs[0], {}
    for dimension in first.dimensions:
        own = [keys for o in outputs if (keys := grids.keys_of(o, dimension)) is not None]
        curves = [keys for keys in own if grids.is_curve(keys)]
        if dimension == mesh_axis(first) or 2 * len(own) <= len(outputs):
            continue
        if 2 * len(curves) >= len(own):
            common[dimension] = grids.common_grid(curves) if declared is None else declared
            declared = None  # It is for the first curve's axis alone.
        elif (keys := grids.common_keys(own)) is not None:
            common[dimension] = keys
    free = {*common, mesh_axis(first)}
    outputs = _commonest(outputs, lambda output: _structure(output, free))
    chosen = _typical_mesh(outputs) if mesh_axis(first) else outputs[0]
    coordinates, lengths = dict(chosen.coordinates), list(np.shape(chosen.values))
    for dimension, grid in common.items():
        if not grids.same_values(grids.keys_of(chosen, dimension), grid):
            coordinates = {name: pair for name, pair in coordinates.items() if pair[0] != dimension}
            coordinates[dimension] = dimension, grid
            lengths[chosen.dimensions.index(dimension)] = len(grid)
    return replace(chosen, values=np.broadcast_to(np.nan, lengths), coordinates=coordinates)


def _structure(output: Field, free: set[str | None]) -> Hashable:
    """The lengths and coordinates of the dimensions that are not `free` to differ."""
    lengths = zip(output.dimensions, np.shape(output.values), strict=True)
    return (
        *(length for dimension, length in lengths if dimension not in free),
        *(np.asarray(v).tobytes() for d, v in output.coordinates.values() if d not in free),
    )


def _typical_mesh(outputs: Sequence[Field]) -> Field:
    """The run whose mesh is nearest the median in its extent, its spread and its count of nodes."""
    features = np.array(
        [
            [len(nodes), *np.ptp(nodes[:, :2], axis=0), *nodes[:, :2].std(axis=0)]
            for nodes in map(nodes_of, outputs)
        ]
    )
    departures = np.abs(features - np.median(features, axis=0))
    return outputs[int((departures / (departures.mean(axis=0) + 1e-300)).sum(axis=1).argmin())]


def _commonest(items: Sequence[_T], key: Callable[[_T], Hashable]) -> list[_T]:
    """The items of the commonest kind. Of kinds that tie, the first is taken."""
    keys = list(map(key, items))
    usual = Counter(keys).most_common(1)[0][0]
    return [item for item, own in zip(items, keys, strict=True) if own == usual]
