"""Rewriting a run's mesh file on the reference mesh, so that every run's file has one layout."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from adapters.base import Field
from adapters.formats.meshes.cells import centres_of, orientations
from adapters.formats.meshes.files import opened_mesh
from adapters.formats.meshes.mesh import Mesh, MeshError, MeshFile, Variable, Where
from orchestrator.storage.morphing.cloud import nearest
from orchestrator.storage.morphing.matching import box_onto
from orchestrator.storage.remeshing import both_nodes, nodes_of, on_reference
from orchestrator.substitute.errors import NoNativeSubstitute

_WIDEST_GAP = 3
"""How many of its cells a moved boundary may lie from the run's."""
_SMOOTHING_ROUNDS = 30
_SAME_REGIONS = 0.9
"""Integers that agree with the reference's in more than this share of the mesh mark its regions."""
_NARROW = "Narrow the inputs that change the shape, or have the simulator write on a fixed grid."


def same_connectivity(one: Path, other: Path) -> bool:
    """Whether two mesh files have the same cells on the same numbered nodes, wherever those are."""
    return _mesh_of(one).same_cells(_mesh_of(other))


def rewrite_on_reference(reference: Path, run: Path) -> None:
    """Overwrite a run's file with the reference's cells, in the run's shape and with its values.

    The file keeps its format, without compression. Integer arrays that number the mesh or its
    regions stay the reference's. `run` may be `reference`, which changes none of its numbers.
    """
    with _opened(run) as file:
        mesh = file.mesh
        given = [replace(v, load=partial(np.ma.copy, v.values())) for v in file.variables]
    with _opened(reference) as file:
        if not all(v.mesh.same_as(mesh) for v in given):
            raise MeshError("holds several meshes. Have the simulator write only the last.")
        pairs = _paired(file.variables, given)
        moved = _in_shape(file.mesh, mesh, pairs)
        content = [(_values(own, moved, other), other.time) for own, other in pairs]
        file.write(run, moved.nodes, content)


@contextmanager
def _opened(path: Path) -> Iterator[MeshFile]:
    try:
        with opened_mesh(path) as file:
            yield file
    except OSError as error:
        raise NoNativeSubstitute(f"{path.name} cannot be read: {error.strerror}.") from None
    except MeshError as error:
        raise NoNativeSubstitute(f"{path.name} {error}") from None


def _mesh_of(path: Path) -> Mesh:
    with _opened(path) as file:
        return file.mesh


def _paired(own: list[Variable], others: list[Variable]) -> list[tuple[Variable, Variable]]:
    """Match the variables of two files by name, and their time steps in order."""
    waiting: dict[tuple[str, str], list[Variable]] = {}
    for variable in reversed(others):
        waiting.setdefault((variable.on, variable.name), []).append(variable)
    pairs, odd = [], []
    for variable in own:
        if steps := waiting.get((variable.on, variable.name)):
            pairs.append((variable, steps.pop()))
        else:
            odd.append(variable)
    if odd := odd + [steps[0] for steps in waiting.values() if steps]:
        raise MeshError(
            f"has {odd[0].name} in some runs only, or at more times in some. Have the simulator "
            "write the same variables, the same number of times, in every run."
        )
    return pairs


def _field(mesh: Mesh, on: Where, values: np.ndarray) -> tuple[Field, np.ndarray]:
    """The field that a reader would give, and which of the mesh's nodes or cells it has."""
    rows = mesh.rows(on, values)
    return Field(values[rows], (on, "component"), mesh.coordinates(on, rows)), rows


def _values(own: Variable, moved: Mesh, other: Variable) -> np.ndarray:
    """The run's values at the nodes or cells of the moved reference mesh."""
    old, given = own.values(), other.values()
    if old.shape[1] != given.shape[1] or (own.on == "file" and old.shape != given.shape):
        raise MeshError(f"has {own.name} with a length that differs between runs. Leave it out.")
    if own.on == "file" or moved.same_as(other.mesh):
        return given.filled(np.nan)
    if np.isinf(given).any():
        raise MeshError(f"has an infinite {own.name} in one run. Look for what diverged.")
    (reference, rows), (field, _) = _field(moved, own.on, old), _field(other.mesh, own.on, given)
    if own.is_tag:
        tags = old.filled(0)
        tags[rows] = _whole_numbers(reference, field)
        return tags
    values = np.full(old.shape, np.nan)
    values[rows] = on_reference(reference, field, morph=False).values
    if (np.isnan(values) & ~np.isnan(old.filled(np.nan))).any():
        raise MeshError(
            f"has no {own.name} in one run where the reference mesh needs it. The runs' shapes "
            "may have different holes or parts. Narrow the inputs to one kind of shape."
        )
    return values


def _whole_numbers(reference: Field, field: Field) -> np.ndarray:
    """The run's nearest values, unless they only number the nodes, the cells or the regions."""
    own, (wanted, given) = np.asarray(reference.values), both_nodes(reference, field)
    found = np.asarray(field.values)[KDTree(given).query(wanted)[1]]
    is_numbering = 2 * len(np.unique(own)) > len(own) or np.mean(found == own) > _SAME_REGIONS
    return own if is_numbering else found


def _in_shape(own: Mesh, other: Mesh, pairs: list[tuple[Variable, Variable]]) -> Mesh:
    """The reference in the run's shape, with nodes as the store has them for the first field."""
    if own.same_cells(other):
        return other
    found = ((a.values(), b.values()) for a, b in pairs if a.on == "node" and not a.is_tag)
    none = [
        np.ma.array(np.zeros((len(m.nodes), 1)), mask=bool(len(m.cells.sizes)))
        for m in (own, other)
    ]
    old, given = next(found, none)
    (reference, rows), (field, _) = _field(own, "node", old), _field(other, "node", given)
    moved = on_reference(reference, field).nodes
    nodes = box_onto(own.nodes, own.nodes, other.nodes)
    nodes[rows, : moved.shape[1]] = moved
    is_free = rows.copy()
    if "boundary" in reference.coordinates and "boundary" in field.coordinates:
        is_outer, is_edge = (
            np.asarray(f.coordinates["boundary"][1], bool) for f in (reference, field)
        )
        is_free[rows] = ~is_outer
        target = nodes_of(field)
        _check_outline(moved[is_outer, : target.shape[1]], target[is_edge])
    return Mesh(_untangled(own, nodes, is_free), own.cells)


def _check_outline(moved: np.ndarray, wanted: np.ndarray) -> None:
    """Raise MeshError unless each of two boundaries has the other's nodes close by."""
    if not len(moved) or not len(wanted):
        return
    trees = [KDTree(np.unique(nodes, axis=0)) for nodes in (moved, wanted)]
    steps = [nearest(tree, tree.data, 3)[0][:, -1] for tree in trees]
    for one, other in ((0, 1), (1, 0)):
        gaps, closest = trees[other].query(trees[one].data)
        if (gaps > _WIDEST_GAP * np.maximum(steps[one], steps[other][closest])).any():
            raise MeshError(
                "has a shape in one run that the reference mesh cannot take, such as one with "
                f"other holes or parts. {_NARROW}"
            )


def _untangled(own: Mesh, nodes: np.ndarray, is_free: np.ndarray) -> np.ndarray:
    """Move the nodes of cells that have turned over toward the middle of the cells around them."""
    before, used = orientations(own.nodes, own.cells), own.cells.nodes
    for done in range(2 * _SMOOTHING_ROUNDS):
        is_turned = (before * orientations(nodes, own.cells)).sum(axis=1) < 0
        if not is_turned.any():
            return nodes
        # At a sharp tip, nodes of the boundary may have passed each other. They give way last.
        may_move = is_free[used] | (done >= _SMOOTHING_ROUNDS)
        loose = np.unique(used[is_turned.repeat(own.cells.sizes) & may_move])
        totals = np.zeros_like(nodes)
        np.add.at(totals, used, centres_of(nodes, own.cells).repeat(own.cells.sizes, axis=0))
        nodes[loose] = (nodes[loose] + totals[loose] / np.bincount(used)[loose, None]) / 2
    raise MeshError(
        f"has a shape in one run that turns {is_turned.sum()} cells of the reference mesh over. "
        + _NARROW
    )
