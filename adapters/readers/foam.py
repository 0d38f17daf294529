"""The reader of OpenFOAM's field files, which takes their coordinates from the polyMesh."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adapters.base import Field
from adapters.errors import ReadFailure, suggestion
from adapters.execution.files import digest
from adapters.file_adapter import Reading
from adapters.formats.foam_field import FoamField, is_foam_field
from adapters.formats.foam_file import FoamError, Item
from adapters.formats.foam_mesh import PARTS, PolyMesh, find_mesh, mesh_files, stored_name
from adapters.parsing.text import read_content
from adapters.readers.reader import KeyedReader
from adapters.readers.reductions import Floats
from adapters.readers.source import load_source, unreadable_file_error

__all__ = ["FoamReader", "is_foam_field"]

_ROUNDING = 1e-11
"""A coordinate is constant if it varies by less than this share of the mesh's largest."""
_MESHES_CACHED = 2
_meshes: dict[tuple[str, ...], PolyMesh] = {}
"""The latest meshes, by the digests of their files."""
_MESHES_LOCK = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class FoamReader(KeyedReader):
    """Reads a field's internalField, or its values on a `patch`."""

    patch: str | None = None

    def files(self, folder: Path) -> list[str]:
        return [stored_name(folder, self.file) or self.file, *mesh_files(folder, self.file)]

    def read_unreduced(self, folder: Path) -> Reading:
        source = load_source(folder, stored_name(folder, self.file) or self.file)
        try:
            field = source.cached(FoamField, lambda: FoamField(source.content))
            mesh = _load_mesh(folder, self.file)
            if self._patch:
                values, positions = self._on_patch(field, mesh, self._patch)
            else:
                values, positions = self._internal(field, mesh)
        except FoamError as error:
            raise ReadFailure(
                f"{source.file} cannot be read as an OpenFOAM field: {error}. Name a field that "
                "the solver wrote, and check that it finished writing."
            ) from None
        axis = "node" if field.location == "point" else "cell"
        self._check(values, axis)
        dimensions = [axis] if values.ndim == 2 else []
        coordinates = _coordinates(axis, positions, mesh) if mesh and positions is not None else {}
        if field.components:
            dimensions.append("component")
            coordinates["component"] = ("component", np.array(field.components))
        values = np.array(values if field.components else values[..., 0], float)
        return Reading(Field(values, tuple(dimensions), coordinates, field.unit), source.file)

    @property
    def _patch(self) -> str | None:
        return None if self.patch == "internalField" else self.patch

    def _internal(
        self, field: FoamField, mesh: PolyMesh | None
    ) -> tuple[NDArray[Any], Floats | None]:
        """Return the internal values, and where they lie if there is a mesh."""
        if mesh is None:
            return field.values(field.internal), None
        if field.location == "surface":
            positions = mesh.face_centres[: len(mesh.neighbour)]
        else:
            positions = mesh.points if field.location == "point" else mesh.cell_centres
        return self._expanded(field, field.internal, len(positions)), positions

    def _on_patch(
        self, field: FoamField, mesh: PolyMesh | None, name: str
    ) -> tuple[NDArray[Any], Floats | None]:
        """Return a patch's values, and where they lie if there is a mesh."""
        for place, patches in ((self.file, field), (f"the mesh of {self.file}", mesh)):
            if patches and name not in patches.patches:
                raise ReadFailure(
                    f'{place} has no patch "{name}". {suggestion(name, patches.patches)} Without '
                    "patch, the internal field is read."
                )
        patch = field.patches[name]
        condition, entry = str((patch.get("type") or ["unknown"])[0]), patch.get("value")
        if entry is None and condition == "noSlip":
            entry = ["uniform", ["0", "0", "0"]]
        # OpenFOAM writes no values where they equal internal ones.
        is_internal = entry is None and (condition == "zeroGradient" or field.location == "point")
        if condition == "empty" or (entry is None and not (is_internal and mesh)):
            missing = " and there is no polyMesh to find its cells" if is_internal else ""
            raise ReadFailure(
                f"{self.file} holds no values for {name}, since its type is {condition}{missing}. "
                "Choose another patch, or have a function object sample this one."
            )
        if mesh is None:
            return field.values(entry or []), None
        faces = mesh.patches[name]
        if field.location == "point":
            positions = mesh.points[inner := mesh.patch_points(faces)]
            count = len(mesh.points)
        else:
            positions, inner, count = mesh.face_centres[faces], mesh.owner[faces], mesh.cell_count
        if entry is None:
            return self._expanded(field, field.internal, count)[inner], positions
        return self._expanded(field, entry, len(positions)), positions

    def _expanded(self, field: FoamField, entry: list[Item], count: int) -> NDArray[Any]:
        values = field.values(entry)
        if values.ndim == 2 and len(values) != count:
            raise ReadFailure(
                f"{self.file} has {len(values)} values where its polyMesh calls for {count}. "
                "Check that the mesh was not made again after the field was written."
            )
        return np.broadcast_to(values, (count, values.shape[-1]))

    def _check(self, values: NDArray[Any], axis: str) -> None:
        place = f"{self.file}: {self._patch or 'internalField'}"
        if not values.size:
            raise ReadFailure(
                f"{place} has no values. If the case is decomposed, run reconstructPar, and read "
                "the whole field."
            )
        if values.ndim == 1 and self.reduce == "sum":
            raise ReadFailure(f"{place} is uniform, so its sum needs the polyMesh. Keep the mesh.")
        rows = np.atleast_2d(values)
        if not (is_finite := np.isfinite(rows)).all():
            row, column = np.unravel_index(is_finite.argmin(), rows.shape)
            raise ReadFailure(
                f"{place} is {rows[row, column]} at {axis} {row}, not a finite number. Look for "
                "what diverged."
            )


def _coordinates(axis: str, positions: Floats, mesh: PolyMesh) -> dict[str, tuple[str, ArrayLike]]:
    coordinates: dict[str, tuple[str, ArrayLike]] = {}
    tolerance = _ROUNDING * np.abs(mesh.points).max()
    for name, values in zip("xyz", positions.T, strict=True):
        if np.ptp(values) > tolerance:
            coordinates[name] = (axis, values.copy())
        elif name != "z":
            coordinates[name] = (axis, np.full(len(values), np.median(values)))
    return coordinates


def _load_mesh(folder: Path, field: str) -> PolyMesh | None:
    """Return a field's mesh, which is parsed once for all fields, or None if there is none."""
    if not (files := find_mesh(folder, field)):
        return None
    place = f"the polyMesh of {field}"
    if missing := [part for part in PARTS if part not in files]:
        raise ReadFailure(f"{place} lacks {', '.join(missing)}. Keep all of the mesh's files.")
    contents = {}
    for part in PARTS:
        try:
            contents[part] = read_content(folder / files[part])
        except OSError as error:
            raise unreadable_file_error(folder, files[part], error) from None
    key = tuple(map(digest, contents.values()))
    with _MESHES_LOCK:
        try:
            mesh = _meshes.pop(key, None) or PolyMesh(contents)
        except FoamError as error:
            raise ReadFailure(f"{place} cannot be read: {error}. Try checkMesh on it.") from None
        _meshes[key] = mesh
        if len(_meshes) > _MESHES_CACHED:
            del _meshes[next(iter(_meshes))]
    return mesh
