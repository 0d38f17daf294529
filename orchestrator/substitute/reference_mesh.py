"""Rewriting a run's mesh file on the reference mesh, so that every run's file has one layout."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from adapters.base import Field
from adapters.formats.meshes.cells import orientations
from adapters.formats.meshes.files import opened_mesh
from adapters.formats.meshes.mesh import Mesh, MeshError, MeshFile, Variable, Where
from orchestrator.storage.morphing.matching import box_onto
from orchestrator.storage.remeshing import on_reference
from orchestrator.substitute.errors import NoNativeSubstitute


def same_connectivity(one: Path, other: Path) -> bool:
    """Whether two mesh files have the same cells on the same numbered nodes, wherever those are."""
    first, second = _mesh_of(one), _mesh_of(other)
    return len(first.nodes) == len(second.nodes) and first.cells.same_as(second.cells)


def rewrite_on_reference(reference: Path, run: Path) -> None:
    """Overwrite a run's file with the reference's cells, in the run's shape and with its values.

    The file keeps its format, without compression. Integer arrays on the mesh, which mark its
    regions, stay the reference's. `run` may be `reference`, which changes none of its numbers.
    """
    with _opened(run) as file:
        mesh = file.mesh
        given = [replace(v, load=partial(np.ma.copy, v.values())) for v in file.variables]
    with _opened(reference) as file:
        if not all(v.mesh.same_as(mesh) for v in given):
            raise MeshError("holds several meshes. Have the simulator write only the last.")
        pairs = _paired(file.variables, given)
        content = [(_values(own, other), other.time) for own, other in pairs]
        file.write(run, _nodes(file.mesh, mesh, pairs), content)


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


def _values(own: Variable, other: Variable) -> np.ndarray:
    old, given = own.values(), other.values()
    if old.shape[1] != given.shape[1] or (own.on == "file" and old.shape != given.shape):
        raise MeshError(f"has {own.name} with a length that differs between runs. Leave it out.")
    if own.on == "file":
        return given.filled(np.nan)
    if own.is_integer or own.name.startswith("gmsh:"):
        return old.filled(0)
    if np.isinf(given).any():
        raise MeshError(f"has an infinite {own.name} in one run. Look for what diverged.")
    (reference, rows), (field, _) = _field(own.mesh, own.on, old), _field(other.mesh, own.on, given)
    values = np.full(old.shape, np.nan)
    values[rows] = on_reference(reference, field).values
    if (np.isnan(values) & ~np.isnan(old.filled(np.nan))).any():
        raise MeshError(
            f"has no {own.name} in one run where the reference mesh needs it. The runs' shapes "
            "may have different holes or parts. Narrow the inputs to one kind of shape."
        )
    return values


def _nodes(own: Mesh, other: Mesh, pairs: list[tuple[Variable, Variable]]) -> np.ndarray:
    """The reference's nodes in the run's shape, as they are for the file's first field on nodes."""
    found = ((a.values(), b.values()) for a, b in pairs if a.on == "node" and not a.is_integer)
    none = [
        np.ma.array(np.zeros((len(m.nodes), 1)), mask=bool(len(m.cells.sizes)))
        for m in (own, other)
    ]
    old, given = next(found, none)
    (reference, rows), (field, _) = _field(own, "node", old), _field(other, "node", given)
    moved = on_reference(reference, field).nodes
    nodes = own.nodes.copy() if own.same_as(other) else box_onto(own.nodes, own.nodes, other.nodes)
    nodes[rows, : moved.shape[1]] = moved
    turned = (orientations(own.nodes, own.cells) * orientations(nodes, own.cells)).sum(axis=1) < 0
    if turned.any():
        raise MeshError(
            f"has a shape in one run that turns {turned.sum()} cells of the reference mesh over. "
            "Narrow the inputs that change the shape, or have the simulator write on a fixed grid."
        )
    return nodes
