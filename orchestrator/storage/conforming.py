"""Putting one run's output on the grid, rows or mesh on which all runs are stored."""

from dataclasses import dataclass, field, replace

import numpy as np

from adapters.base import Field
from adapters.readers.whole_file import MIXED
from emulator.arrays import Floats
from orchestrator.storage import grids
from orchestrator.storage.remeshing import has_moved_nodes, mesh_axis, nodes_of, on_reference


class LayoutMismatch(Exception):
    """A run's outputs do not fit the stored shapes or grids. The message says how."""


@dataclass
class Conformed:
    """An output on its stored grid, and what it took to put it there."""

    output: Field
    notes: list[str] = field(default_factory=list)
    is_whole: bool = True
    """False if some of the values that were read have no place in the store."""
    nodes: Floats | None = None
    """Where the stored mesh's nodes lie in this run, if that differs from the stored mesh."""
    loss: float | None = None
    """The RMS error of interpolating from this run's mesh, if it was meshed anew."""


def conformed(
    name: str, output: Field, template: Field, absent: float = np.nan, foreign: bool = False
) -> Conformed:
    """Conform an output to its template, or raise LayoutMismatch.

    `absent` is the value of a row that the run lacks. A `foreign` run may lack coordinates.
    """
    if output.dimensions != template.dimensions and {*output.dimensions} == {*template.dimensions}:
        order = [output.dimensions.index(dimension) for dimension in template.dimensions]
        values = np.transpose(np.asarray(output.values), order)
        output = replace(output, values=values, dimensions=template.dimensions)
    found = Conformed(output)
    if not np.size(output.values):
        return Conformed(replace(template, values=np.full(np.shape(template.values), absent)))
    for dimension in template.dimensions:
        differing = [
            coordinate
            for coordinate, (along, grid) in template.coordinates.items()
            if along == dimension
            and not grids.same_values(own := _coordinate(output, coordinate), np.asarray(grid))
            and not (foreign and not own.size)
        ]
        if differing and dimension == mesh_axis(template) == mesh_axis(output):
            _onto_mesh(found, template)
        elif differing and not _onto_keys(found, name, dimension, template, absent):
            raise LayoutMismatch(
                f"{name} is at other values of {differing[0]} than in other runs, and they "
                "neither rise nor fall, so cannot be interpolated. Use one fixed grid."
            )
    if np.shape(found.output.values) != np.shape(template.values):
        raise LayoutMismatch(
            f"{name} has shape {np.shape(output.values)}, and in other runs "
            f"{np.shape(template.values)}. Give it a coordinate, or one fixed grid."
        )
    return found


def entries_of(output: Field, template: Field) -> np.ndarray | None:
    """The flat position in the template of each of a run's values, or -1 for one that it lacks.

    It is None if the run's values would have to be interpolated.
    """
    if np.ndim(output.values) != np.ndim(template.values):
        return None
    entries = np.arange(np.size(template.values)).reshape(np.shape(template.values))
    for axis, dimension in enumerate(template.dimensions):
        own, keys = grids.keys_of(output, dimension), grids.keys_of(template, dimension)
        if own is not None and keys is not None and not grids.same_values(own, keys):
            if (places := _matched(own, keys)) is None:
                return None
            entries = np.insert(entries, len(keys), -1, axis).take(places, axis)
    return entries.ravel() if entries.shape == np.shape(output.values) else None


def _coordinate(output: Field, name: str) -> np.ndarray:
    return np.asarray(output.coordinates.get(name, ("", ()))[1])


def _onto_mesh(found: Conformed, template: Field) -> None:
    if has_moved_nodes(template, found.output):
        found.nodes = nodes_of(found.output)
        return
    transfer = on_reference(template, found.output)
    found.output = replace(found.output, values=transfer.values)
    found.nodes, found.loss, found.is_whole = transfer.nodes, transfer.loss, False


def _matched(own: np.ndarray, keys: np.ndarray) -> np.ndarray | None:
    """The places of a run's rows among the stored ones, if rows are matched and not interpolated.

    A curve is matched if it has the stored grid's own points and steps, with some left out.
    """
    places = grids.positions(own, keys)
    if places is None or not grids.is_curve(keys) or keys.dtype.kind != "f":
        return places
    inside = places[~grids.beyond(own, keys)]
    has_the_steps = (
        not grids.is_curve(own) or 2 * np.sum(abs(np.diff(inside)) == 1) >= len(inside) - 1
    )
    return places if len(inside) and (inside >= 0).all() and has_the_steps else None


def _onto_keys(found: Conformed, name: str, dimension: str, template: Field, absent: float) -> bool:
    """Match or interpolate the rows of one dimension. Returns whether that was possible."""
    own, keys = grids.keys_of(found.output, dimension), grids.keys_of(template, dimension)
    if own is None or keys is None:
        return False
    if (places := _matched(own, keys)) is not None:
        if (
            own.dtype.kind == "f"
            and 2 * np.sum(places >= 0) < len(own)
            and not grids.is_curve(keys)
        ):
            return False
        found.output = grids.rearranged(found.output, dimension, keys, places, absent)
        extra = own[places < 0]
        lacking = np.delete(keys, places[places >= 0]) if np.isnan(absent) else keys[:0]
    elif grids.is_curve(own) and grids.is_curve(keys):
        found.output = grids.resampled(found.output, dimension, keys)
        extra, lacking = own[grids.beyond(own, keys)], keys[grids.beyond(keys, own)]
    else:
        return False
    if dimension == MIXED:
        # Lines come and go in any log. Only a missing end shows a run that stopped early.
        lacking = lacking[-1:][lacking[-1:] == keys[-1]]
    if len(lacking) and grids.is_curve(own) and grids.beyond(lacking, own).all():
        found.notes.append(
            f"{name} covers only {dimension} = {own.min():g} to {own.max():g}; the rest of its "
            "grid is left missing."
        )
    elif len(lacking):
        found.notes.append(f"{name} has no value at {dimension} = {_listed(lacking)}.")
    found.is_whole &= not len(extra)
    return True


def _listed(keys: np.ndarray) -> str:
    shown = [key if isinstance(key, str) else f"{key:g}" for key in keys[:3].tolist()]
    return ", ".join(shown) + (f" and {len(keys) - 3:,} more" if len(keys) > 3 else "")
