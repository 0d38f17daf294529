"""OpenFOAM's polyMesh: finding its files, and computing the centres of its faces and cells."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.formats.foam_file import FoamError, FoamFile, Item, NumberList

Floats = NDArray[np.float64]
Labels = NDArray[np.integer[Any]]

PARTS = ("points", "faces", "owner", "neighbour", "boundary")
_TIME = re.compile(r"-?\d++(?:\.\d*+)?(?:[eE][-+]?\d++)?")
_FACES_AT_ONCE = 20_000
_FARTHEST = 1e60  # Centroids take fourth powers of coordinates, which must not overflow.


def stored_name(folder: Path, file: str) -> str | None:
    """Return `file`, or else its compressed form, whichever exists."""
    with suppress(OSError):
        return next((name for name in (file, f"{file}.gz") if (folder / name).is_file()), None)
    return None


def find_mesh(folder: Path, field: str) -> dict[str, str]:
    """Return the file of each part of a field's mesh that exists, relative to `folder`.

    As in OpenFOAM, a part comes from the latest time up to the field's that has it, or else from
    `constant`.
    """
    found: dict[str, str] = {}
    for mesh in _mesh_folders(folder, field):
        for part in PARTS:
            if part not in found and (name := stored_name(folder, f"{mesh}/{part}")):
                found[part] = name
    return found


def mesh_files(folder: Path, field: str) -> list[str]:
    """Return the files of the field's mesh, and the others beside them, such as its zones."""
    meshes = {PurePosixPath(name).parent for name in find_mesh(folder, field).values()}
    return [
        f"{mesh}/{name}"
        for mesh in sorted(meshes)
        for name in _names_in(folder / mesh)
        # Old cases keep blockMeshDict here, which is an input.
        if "Dict" not in name and stored_name(folder, f"{mesh}/{name}") == f"{mesh}/{name}"
    ]


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(path.name for path in folder.iterdir())
    except OSError:
        return []


def _mesh_folders(folder: Path, field: str) -> list[PurePosixPath]:
    """List where the mesh of `case/time/field` or `case/time/region/field` may be, latest first."""
    time, region = PurePosixPath(field).parent, ""
    if not _TIME.fullmatch(time.name) and _TIME.fullmatch(time.parent.name):
        time, region = time.parent, time.name
    names = [time.name]
    if _TIME.fullmatch(time.name):
        times = filter(_TIME.fullmatch, _names_in(folder / time.parent))
        names += sorted((t for t in times if float(t) < float(time.name)), key=float, reverse=True)
    return [time.parent / name / region / "polyMesh" for name in (*names, "constant")]


class PolyMesh:
    """A mesh of polyhedra, built from the content of each of its `PARTS`, or FoamError."""

    def __init__(self, contents: Mapping[str, bytes]) -> None:
        part = ""
        try:
            items = FoamFile(contents[part := "points"]).items()
            self.points: Floats = _only_list(items, "vector").astype(float)
            self._starts, self._corners = _faces(FoamFile(contents[part := "faces"]).items())
            self.owner = _only_list(FoamFile(contents[part := "owner"]).items(), "label")[:, 0]
            neighbour = _only_list(FoamFile(contents[part := "neighbour"]).items(), "label")
            self.patches = _patches(FoamFile(contents[part := "boundary"]).items())
        except FoamError as error:
            raise FoamError(f"in {part}, {error}") from None
        self.neighbour = neighbour[neighbour >= 0]  # Old versions give boundary faces a -1.
        self.cell_count = int(max(self.owner.max(initial=-1), neighbour.max(initial=-1))) + 1
        faces = len(self._starts) - 1
        is_consistent = (
            len(self.neighbour) <= len(self.owner) == faces
            and 0 < self.cell_count <= faces
            and self.owner.min() >= 0
            and 0 <= self._corners.min() <= self._corners.max() < len(self.points)
            and all(patch.stop <= faces for patch in self.patches.values())
        )
        if not is_consistent:
            raise FoamError("its points, faces, cells and patches do not belong together")
        if not (np.abs(self.points) < _FARTHEST).all():
            raise FoamError(f"a coordinate is not a number, or lies beyond {_FARTHEST}")

    def patch_points(self, faces: slice) -> Labels:
        """Return the points of a patch, in the order in which its faces first use them."""
        corners = self._corners[self._starts[faces.start] : self._starts[faces.stop]]
        return corners[np.sort(np.unique(corners, return_index=True)[1])]

    @property
    def face_centres(self) -> Floats:
        """The centroid of each face, of shape (faces, 3)."""
        return self._face_geometry[0].T

    @cached_property
    def cell_centres(self) -> Floats:
        """The centroid of each cell, from the pyramids between its faces and a point inside."""
        centres, areas = self._face_geometry
        sides = [(self.owner, 1), (self.neighbour, -1)]

        def total(cells: Labels, rows: Floats) -> Floats:
            return np.array(
                [np.bincount(cells, row[: len(cells)], self.cell_count) for row in rows]
            )

        counts = sum(np.bincount(cells, minlength=self.cell_count) for cells, _ in sides)
        inside = sum(total(cells, centres) for cells, _ in sides) / np.maximum(counts, 1)
        moments, volumes = np.zeros_like(inside), np.zeros(self.cell_count)
        for cells, sign in sides:
            heights = centres[:, : len(cells)] - inside[:, cells]
            pyramids = sign * np.einsum("ij,ij->j", areas[:, : len(cells)], heights)
            moments += total(cells, heights * pyramids)
            volumes += np.bincount(cells, pyramids, self.cell_count)
        return (inside + 0.75 * _ratio(moments, volumes)).T

    @cached_property
    def _face_geometry(self) -> tuple[Floats, Floats]:
        """Each face's centroid and area vector, from the triangles about its mean point."""
        sizes, points = np.diff(self._starts), np.ascontiguousarray(self.points.T)
        centres, areas = np.empty((2, 3, len(sizes)))
        for size in np.flatnonzero(np.bincount(sizes)):
            alike = np.flatnonzero(sizes == size)
            for faces in np.array_split(alike, len(alike) // _FACES_AT_ONCE + 1):
                labels = self._corners[self._starts[faces] + np.arange(size)[:, None]]
                corners = points.take(labels, axis=1)
                mean = corners.mean(axis=1)
                first = corners - mean[:, None]
                second = np.roll(first, -1, axis=1)
                normals = np.array(
                    [first[i - 2] * second[i - 1] - first[i - 1] * second[i - 2] for i in range(3)]
                )
                weights = np.sqrt((normals**2).sum(axis=0))
                moments = ((first + second) * weights).sum(axis=1)
                centres[:, faces] = mean + _ratio(moments, 3 * weights.sum(axis=0))
                areas[:, faces] = normals.sum(axis=1) / 2
        return centres, areas


def _ratio(moments: Floats, sizes: Floats) -> Floats:
    """Divide, giving 0 for a face or cell that has collapsed."""
    return np.divide(moments, sizes, out=np.zeros_like(moments), where=sizes != 0)


def _only_list(items: list[Item], kind: str) -> NDArray[Any]:
    match items:
        case [NumberList() as numbers] if numbers.kind == kind:
            return numbers.values().copy()
    raise FoamError(f"there is not one list of {kind}s")


def _faces(items: list[Item]) -> tuple[Labels, Labels]:
    """Return where each face starts in the list of all faces' points, and that list."""
    match items:
        case [NumberList(kind="face") as faces]:
            sizes, corners = faces.faces()
        case [NumberList(kind="label") as starts, NumberList(kind="label") as labels]:
            sizes, corners = np.diff(starts.values()[:, 0]), labels.values()[:, 0].copy()
        case [str(), list(rows)] if rows:
            each = [_only_list([row], "label")[:, 0] for row in rows]
            sizes, corners = np.array([len(row) for row in each]), np.concatenate(each)
        case _:
            raise FoamError("there is no list of faces")
    if sizes.sum() != len(corners) or (sizes < 3).any():
        raise FoamError("a face lacks points")
    return np.concatenate([[0], np.cumsum(sizes)]), corners


def _patches(items: list[Item]) -> dict[str, slice]:
    """Return the faces of each patch."""
    if not items or not isinstance(entries := items[-1], list):
        raise FoamError("there is no list of patches")
    patches = {}
    for name, patch in zip(entries[::2], entries[1::2], strict=False):
        match patch:
            case {"startFace": [str(start)], "nFaces": [str(n)]} if (start + n).isdecimal():
                patches[str(name)] = slice(int(start), int(start) + int(n))
            case _:
                raise FoamError(f"the patch {name} lacks startFace or nFaces")
    return patches
