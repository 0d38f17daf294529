"""Putting fields whose meshes differ between runs onto one reference mesh."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr
from scipy.spatial import KDTree

from adapters.base import Field
from orchestrator.storage.morphing.cloud import Cloud, merged, nearest, sample, size_of
from orchestrator.storage.morphing.interpolation import Interpolation
from orchestrator.storage.morphing.matching import box_onto
from orchestrator.storage.morphing.morph import morphed

_ROUNDING = 2e-6
"""Positions that differ by less than this share of the mesh's size are equal, as printed."""
_UNEVEN = 0.6
"""The most that a moved node strays from its neighbours' motion, as a share of their spread."""
_ROUND_TRIP_NODES = 20_000


class Transfer(NamedTuple):
    """A run's field on the reference mesh.

    `values` has the field's axes, with the reference's length along the mesh, and NaN where values
    are missing. `nodes` has the reference's nodes in the run's geometry, one to a row. `loss` is
    the RMS error of a round trip back to the run's own nodes, in the field's unit.
    """

    values: np.ndarray
    nodes: np.ndarray
    loss: float


def mesh_axis(field: Field) -> str | None:
    """The dimension along which a field has the coordinates x and y, unless it is a curve."""
    if "x" not in field.coordinates or "y" not in field.coordinates:
        return None
    (axis, x), (other, y) = field.coordinates["x"], field.coordinates["y"]
    if axis != other or axis not in field.dimensions:
        return None
    # Whole numbers or names under the axis's own name only label the nodes.
    if axis in field.coordinates and np.asarray(field.coordinates[axis][1]).dtype.kind == "f":
        return None
    are_floats = np.asarray(x).dtype.kind == np.asarray(y).dtype.kind == "f"
    return axis if are_floats and np.size(x) else None


def nodes_of(field: Field) -> np.ndarray:
    """The x, y and perhaps z of a field on a mesh, with a row for each node."""
    if (axis := mesh_axis(field)) is None:
        raise ValueError("the field is not on a mesh: it has no coordinates x and y along one axis")
    given = [field.coordinates[name] for name in "xyz" if name in field.coordinates]
    return np.column_stack([np.asarray(values, float) for along, values in given if along == axis])


def has_moved_nodes(reference: Field, field: Field) -> bool:
    """Whether a field has the reference's mesh and numbering, wherever its nodes now are.

    It has if the nodes near each node have all moved alike. Nodes that have not moved count too.
    """
    if parts := _by_variable(reference, field):
        labels, others = (own.coordinates["variable"][1] for own in (reference, field))
        return np.array_equal(labels, others) and all(
            has_moved_nodes(own, other) for _, own, other in parts
        )
    own, other = both_nodes(reference, field)
    if own.shape != other.shape or not np.isfinite([own, other]).all():
        return False
    if np.abs(own - other).max() <= _ROUNDING * size_of(own):
        return True
    flags, other_flags = _flags(reference), _flags(field)
    if flags is not None and other_flags is not None and (flags != other_flags).any():
        return False
    if _renumbering(own, other) is not None:
        return False
    first, position = merged(own)
    cloud = Cloud(own)
    around = first[nearest(cloud.tree, cloud.tree.data[position], 4 * own.shape[1] + 1)[1]]
    around = np.column_stack([np.arange(len(own)), around])
    old, new = (nodes[around] - nodes[around].mean(axis=1, keepdims=True) for nodes in (own, other))
    normal = old.mT @ old
    ridge = 1e-9 * np.trace(normal, axis1=1, axis2=2) + 1e-300
    maps = np.linalg.solve(normal + ridge[:, None, None] * np.eye(own.shape[1]), old.mT @ new)
    strays = np.linalg.norm(new - old @ maps, axis=2)[:, 0]
    if (strays > _UNEVEN * np.sqrt((new**2).sum(axis=2).mean(axis=1))).any():
        return False
    # A grid that is numbered from its other side looks like a mirror image.
    return cloud.dimension < own.shape[1] or bool(np.mean(np.linalg.det(maps) < 0) < 0.5)


def on_reference(reference: Field, field: Field, *, morph: bool = True) -> Transfer:
    """Morph the reference's mesh onto the shape of a run's, and interpolate the run's field there.

    Without `morph`, the reference's nodes stay where they are. Raises ValueError if a node's
    position is not finite.
    """
    own, other = both_nodes(reference, field)
    if not (np.isfinite(own).all() and np.isfinite(other).all()):
        raise ValueError("the coordinates of a mesh must be finite numbers")
    name = str(mesh_axis(field))
    if parts := _by_variable(reference, field):
        values, nodes, squares = np.full(np.shape(reference.values), np.nan), own.copy(), 0.0
        for rows, *pair in parts:
            values[..., rows], nodes[rows], loss = on_reference(*pair, morph=morph)
            squares += loss**2 * rows.mean()
        return Transfer(values, nodes, float(np.sqrt(squares)))
    meshes = _Nodes.of(own, _flags(reference)), _Nodes.of(other, _flags(field))
    mapping = _mapping(*meshes, are_centres=name == "cell", morph=morph)
    axis = field.dimensions.index(name)
    given: np.ndarray = np.moveaxis(
        np.ma.filled(np.ma.asarray(field.values, float), np.nan), axis, 0
    )
    values, loss = mapping.apply(given.reshape(len(other), given[0].size))
    values = np.moveaxis(values.reshape(len(own), *given.shape[1:]), 0, axis)
    return Transfer(values, mapping.nodes.copy(), loss)


def both_nodes(reference: Field, field: Field) -> tuple[np.ndarray, np.ndarray]:
    """The nodes of two fields, with z = 0 for one that alone has none."""
    own, other = nodes_of(reference), nodes_of(field)
    count = max(own.shape[1], other.shape[1])
    own, other = (np.pad(nodes, [(0, 0), (0, count - nodes.shape[1])]) for nodes in (own, other))
    return own, other


def _by_variable(reference: Field, field: Field) -> list[tuple[np.ndarray, Field, Field]]:
    """Split fields that list the values of nodes and cells in turn, as a whole mesh file does.

    Each part is one variable: the entries that it has in the reference, and its two fields.
    """
    if not all(own.coordinates.get("variable", ("",))[0] == "entry" for own in (reference, field)):
        return []
    labels, others = (np.asarray(own.coordinates["variable"][1]) for own in (reference, field))
    return [
        (labels == label, _part(reference, label), _part(field, label))
        for label in dict.fromkeys(labels.tolist())
        if (others == label).any()
    ]


def _part(field: Field, label: str) -> Field:
    rows, on = np.asarray(field.coordinates["variable"][1]) == label, label.partition("/")[0]
    coordinates = {
        name: (on, np.asarray(values)[rows])
        for name, (along, values) in field.coordinates.items()
        if along == "entry"
    }
    values: np.ndarray = np.ma.asarray(field.values)[..., rows]
    return Field(values, (*field.dimensions[:-1], on), coordinates)


def _flags(field: Field) -> np.ndarray | None:
    axis, flags = field.coordinates.get("boundary", ("", ()))
    is_given = axis == mesh_axis(field) and np.asarray(flags).dtype.kind in "biu"
    return np.asarray(flags) != 0 if is_given else None


def _renumbering(own: np.ndarray, other: np.ndarray) -> np.ndarray | None:
    """The order in which `other` has the positions of `own`, or None if it has other positions."""
    if own.shape != other.shape:
        return None
    first, position = merged(own)
    bound = _ROUNDING * size_of(own)
    distances, found = KDTree(own[first]).query(other, distance_upper_bound=bound)
    if np.isinf(distances).any() or (np.sort(found) != np.sort(position)).any():
        return None
    order = np.empty(len(own), int)
    order[np.argsort(position, kind="stable")] = np.argsort(found, kind="stable")
    return order


class _Nodes(NamedTuple):
    """A mesh's nodes and the flags of its boundary as bytes, so that a cache can compare them."""

    positions: bytes
    columns: int
    flags: bytes | None

    @classmethod
    def of(cls, nodes: np.ndarray, flags: np.ndarray | None) -> "_Nodes":
        return cls(nodes.tobytes(), nodes.shape[1], None if flags is None else flags.tobytes())

    def array(self) -> np.ndarray:
        return np.frombuffer(self.positions).reshape(-1, self.columns)


@dataclass(frozen=True)
class _Reordering:
    nodes: np.ndarray
    order: np.ndarray

    def apply(self, values: np.ndarray) -> tuple[np.ndarray, float]:
        return values[self.order], 0.0


@dataclass(frozen=True)
class _Morphing:
    nodes: np.ndarray
    there: Interpolation
    back: Interpolation
    checked: np.ndarray

    def apply(self, values: np.ndarray) -> tuple[np.ndarray, float]:
        moved = self.there(values)
        errors = self.back(moved) - values[self.checked]
        errors = errors[~np.isnan(errors)]
        return moved, float(np.sqrt(np.mean(errors**2))) if errors.size else 0.0


@lru_cache(maxsize=4)
def _mapping(
    reference: _Nodes, run: _Nodes, are_centres: bool, morph: bool
) -> _Reordering | _Morphing:
    """How values go from a run's nodes to the reference's. The fields of one run share it."""
    own, other = reference.array(), run.array()
    for placed in (own, box_onto(own, own, other)) if morph else (own,):
        if (order := _renumbering(placed, other)) is not None:
            return _Reordering(other[order], order)
    basis, other_basis = _bases(own, other)
    flags: list[np.ndarray | None] = [None, None]
    if reference.flags is not None and run.flags is not None:
        flags = [np.frombuffer(mesh.flags or b"", bool) for mesh in (reference, run)]
    source, target = Cloud(own @ basis, flags[0]), Cloud(other @ other_basis, flags[1])
    flat = morphed(source, target, are_centres) if morph else source.points
    is_unmoved, flat = flat is source.points, flat[source.position]
    nodes = flat @ other_basis.T + (other - other @ other_basis @ other_basis.T).mean(axis=0)
    if is_unmoved and np.abs(nodes - own).max() <= _ROUNDING * size_of(own):
        nodes = own
    checked = sample(len(other), _ROUND_TRIP_NODES)
    there = Interpolation(target, flat, _outermost(source) if are_centres else None)
    beyond = _outermost(target)[checked] if are_centres else None
    back = Interpolation(Cloud(flat), other[checked] @ other_basis, beyond)
    # What the reference mesh does not reach is lost, and so must count.
    back.is_outside[:] = False
    return _Morphing(nodes, there, back, checked)


def _outermost(cloud: Cloud) -> np.ndarray:
    """Marks the centres of cells on the boundary, which may lie beyond those of a coarser mesh."""
    return np.isin(cloud.position, cloud.boundary[0])


def _bases(own: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Matching axes within two meshes, as columns. Plane meshes get two, even if tilted."""
    spans = []
    for nodes in (own, other):
        centred = nodes - nodes.mean(axis=0)
        variances, directions = np.linalg.eigh(centred.T @ centred)
        spans.append(directions[:, variances > 1e-11 * variances[-1]])
    count = spans[0].shape[1]
    if count != spans[1].shape[1] or count in (0, own.shape[1]):
        return np.eye(own.shape[1]), np.eye(own.shape[1])
    basis = qr(spans[0] @ spans[0].T, pivoting=True)[0][:, :count]
    left, _, right = np.linalg.svd(spans[1].T @ basis)
    return basis, spans[1] @ left @ right
