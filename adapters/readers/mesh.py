"""The reader of fields on meshes: VTK, XDMF, Exodus and Gmsh files."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from adapters.base import Field
from adapters.errors import ReadFailure, suggestion
from adapters.execution.files import relative_name
from adapters.file_adapter import Reading
from adapters.formats.meshes.files import (
    INSTALL,
    MESH_SUFFIXES,
    data_files,
    format_of,
    library_for,
    opened_mesh,
)
from adapters.formats.meshes.mesh import MeshError, Variable, check_size
from adapters.readers.netcdf_gaps import without_gaps
from adapters.readers.reader import KeyedReader
from adapters.readers.reductions import ReductionError
from adapters.readers.source import unreadable_file_error

__all__ = ["MESH_SUFFIXES", "MeshReader", "is_for_mesh"]

_EXODUS_ARRAY = re.compile(
    r"/?(?:time_whole|coord[xyz]?|(?:connect|attrib|(?:node|elem|side)_(?:ns|ss|map))\d*+"
    r"|(?:node|elem)_num_map|(?:eb|ns|ss)_(?:status|prop\d++)|(?:vals|dist_fact)_\w++)"
)
"""The netCDF variables in which Exodus keeps its numbers."""
_Series = list[Variable]
"""One variable at each of its times."""


@dataclass(frozen=True)
class _Array:
    """A variable's values over time, the mesh and its components. A scalar's one is called ""."""

    name: str
    steps: _Series
    values: np.ma.MaskedArray
    components: list[str]

    @property
    def labels(self) -> list[str]:
        return [f"{self.name}_{part}" if part else self.name for part in self.components]


@dataclass(frozen=True, kw_only=True)
class MeshReader(KeyedReader):
    """Reads `variable` from a mesh file with the mesh's coordinates, or else all its variables."""

    variable: str | None = None
    select: Mapping[str, int] | None = None

    def may_have_coordinate(self) -> bool:
        return True

    def check(self) -> None:
        super().check()
        if (library := library_for(self.file)) and not find_spec(library):
            raise self.key_error(
                "file",
                f"needs {library} to read {self.file}. {INSTALL}",
            )
        if set(self.select or ()) - {"time"}:
            raise self.key_error(
                "select",
                f"can only pick a time of a mesh, got {self.select}. Write {{ time = -1 }}.",
            )

    def files(self, folder: Path) -> list[str]:
        """Return the file, and those in which an XDMF file keeps its numbers."""
        return [self.file, *filter(None, self._data_files(folder).values())]

    def _data_files(self, folder: Path) -> dict[str, str | None]:
        """The path of each file that this one names, or None if it is outside the run's folder."""
        beside = PurePath(self.file).parent
        return {name: relative_name(beside / name) for name in data_files(folder / self.file)}

    def read_unreduced(self, folder: Path) -> Reading:
        for name, inside in self._data_files(folder).items():
            if inside is None:
                raise ReadFailure(
                    f"{self.file} keeps its numbers in {name}, which could not be kept with the "
                    "run. Have the simulator write it in the run's folder, with a relative path."
                )
        try:
            with opened_mesh(folder / self.file) as file:
                arrays = self._arrays(file.variables)
                return Reading(_field(self._at_same_times(arrays)), self.file)
        except OSError as error:
            raise unreadable_file_error(folder, self.file, error) from None
        except MeshError as error:
            raise ReadFailure(f"{self.file} {error}") from None

    def _reduced(self, unreduced: ArrayLike | Field) -> ArrayLike | Field:
        if isinstance(unreduced, Field) and "variable" in unreduced.coordinates:
            raise ReductionError("it holds several variables. Name one with variable.")
        if isinstance(unreduced, Field) and np.ma.is_masked(unreduced.values):
            unreduced = without_gaps(unreduced, needs_whole_curve=False)
        return super()._reduced(unreduced)

    def _arrays(self, variables: list[Variable]) -> list[_Array]:
        series: dict[tuple[str, str], _Series] = {}
        for variable in variables:
            series.setdefault((variable.on, variable.name), []).append(variable)
        if self.variable is not None:
            return [self._named(self.variable, series)]
        on_mesh = [steps for (on, _), steps in series.items() if on != "file"]
        results = [steps for steps in on_mesh if not steps[0].is_tag]
        if not results:
            remedy = "Name the file with the simulator's results."
            if series:
                others = ", ".join(name for _, name in series)
                remedy = f"Name one of its other arrays with variable: {others}."
            raise MeshError(f"has no real values on its nodes or cells. {remedy}")
        return [self._loaded(steps) for steps in results]

    def _named(self, wanted: str, series: dict[tuple[str, str], _Series]) -> _Array:
        """Find a variable, a vector that is stored as scalars, or one component of a vector."""
        place, _, rest = wanted.partition("/")
        names = [name for _, name in series]
        if place in ("node", "cell") and wanted not in names:
            series, wanted = {k: steps for k, steps in series.items() if k[0] == place}, rest

        def find(name: str) -> _Array | None:
            found = [steps for (on, own), steps in series.items() if own == name]
            found = [steps for steps in found if steps[0].on != "file"] or found
            if len(found) > 1:
                raise MeshError(
                    f'has {name} on both its nodes and its cells. Write variable = "node/{wanted}" '
                    f'or "cell/{wanted}".'
                )
            return self._loaded(found[0]) if found else None

        if array := find(wanted):
            return array
        for endings in (("_x", "_y", "_z"), ("_X", "_Y", "_Z"), "XYZ", "xyz"):
            if all(wanted + ending in names for ending in endings[:2]):
                parts = self._at_same_times([a for e in endings if (a := find(wanted + e))])
                if {(part.steps[0].on, len(part.components)) for part in parts} == {
                    (parts[0].steps[0].on, 1)
                }:
                    values = np.ma.concatenate([part.values for part in parts], axis=2)
                    return _Array(wanted, parts[0].steps, values, list("xyz"[: len(parts)]))
        if (array := find(wanted.rpartition("_")[0])) and wanted in array.labels:
            values = array.values[:, :, [array.labels.index(wanted)]]
            return _Array(wanted, array.steps, values, [""])
        raise MeshError(
            f'has no variable "{self.variable}". {suggestion(wanted, dict.fromkeys(names))}'
        )

    def _loaded(self, steps: _Series) -> _Array:
        name, times = steps[0].name, [step.time for step in steps]
        if len(steps) > 1 and (None in times or len(set(times)) == 1) and not self.select:
            raise MeshError(
                f"has {len(steps)} arrays called {name}, and no times that tell them apart. Give "
                "them different names, or pick one with select = { time = -1 }."
            )
        if self.select and (len(steps) > 1 or times != [None] or self.variable):
            if not -len(steps) <= (index := self.select["time"]) < len(steps):
                raise MeshError(
                    f"has {name} at {len(steps)} times, so no index {index}. Indices count from "
                    "0, and -1 is the last."
                )
            steps = [replace(steps[index], time=None) if len(steps) == 1 else steps[index]]
        first = steps[0].values()
        check_size(first.size * len(steps))
        values = np.ma.stack([first, *(step.values() for step in steps[1:])])
        if not (is_finite := np.isfinite(values.filled(0))).all():
            step, row, _ = place = np.unravel_index(is_finite.argmin(), values.shape)
            when = f" at time {steps[step].time:g}" if len(steps) > 1 else ""
            raise MeshError(
                f"has {name} = {values[place]} at {steps[0].on} {row}{when}, not a finite number. "
                "Look for what diverged or was never written."
            )
        count = values.shape[2]
        return _Array(name, steps, values, steps[0].component_names(count) if count > 1 else [""])

    def _at_same_times(self, arrays: list[_Array]) -> list[_Array]:
        """Check that arrays share their mesh and their times. One without a time holds at all."""
        longest = max(arrays, key=lambda array: (len(array.steps), array.steps[0].time is not None))
        times, mesh = [step.time for step in longest.steps], longest.steps[0].mesh
        for array in arrays:
            if not all(step.mesh.same_as(array.steps[0].mesh) for step in array.steps):
                raise MeshError(
                    f"has {array.name} on a mesh that changes with time. Pick one time with "
                    "select = { time = -1 }."
                )
            if not array.steps[0].mesh.same_as(mesh):
                differing = "on different meshes"
            elif [step.time for step in array.steps] not in (times, [None]):
                differing = "at different times"
            else:
                continue
            raise MeshError(
                f"has {longest.name} and {array.name} {differing}. Give each an output of its own, "
                "with variable."
            )
        return [
            replace(array, steps=array.steps * repeats, values=array.values.repeat(repeats, axis=0))
            for array in sorted(arrays, key=lambda array: array.steps[0].on != "node")
            for repeats in [len(times) // len(array.steps)]
        ]


def is_for_mesh(file: str, keys: Mapping[str, Any]) -> bool:
    """Whether an output reads a mesh file as a mesh, and not as text or as plain netCDF."""
    if not file.lower().endswith(MESH_SUFFIXES) or set(keys) - set(MeshReader.known_keys()):
        return False
    if format_of(file) != "Exodus" or "variable" not in keys:
        return True
    return set(keys.get("select", ())) <= {"time"} and not _EXODUS_ARRAY.fullmatch(keys["variable"])


def _field(arrays: list[_Array]) -> Field:
    """Join arrays that have the same times into one field."""
    places = list(dict.fromkeys(array.steps[0].on for array in arrays))
    coordinates: dict[str, tuple[str, Any]] = {}
    if len(places) > 1:
        values, coordinates = _flattened(arrays)
        values, names, dimensions = values[..., None], [""], ["time", "entry", ""]
    else:
        values = np.ma.concatenate([array.values for array in arrays], axis=2)
        dimensions = ["time", places[0], "variable" if len(arrays) > 1 else "component"]
        names = (
            [label for a in arrays for label in a.labels]
            if len(arrays) > 1
            else arrays[0].components
        )
        if places[0] == "file":
            values, dimensions = values.reshape(len(values), -1), ["time", "component"]
            names = [""] if values.shape[1] == 1 else [*map(str, range(values.shape[1]))]
        else:
            mesh = arrays[0].steps[0].mesh
            rows = mesh.rows(places[0], values)
            values = values[:, rows]
            coordinates |= mesh.coordinates(places[0], rows)
    if len(set(names)) < len(names):
        raise MeshError(
            "has a scalar with the name of a vector's component. Name one with variable."
        )
    if names == [""]:
        values, dimensions = values[..., 0], dimensions[:-1]
    else:
        coordinates[dimensions[-1]] = (dimensions[-1], np.array(names))
    if len(values) == 1:
        values, dimensions = values[0], dimensions[1:]
    else:
        steps = next(array.steps for array in arrays if array.steps[0].time is not None)
        coordinates["time"] = ("time", np.array([step.time for step in steps]))
    return Field(
        values if np.ma.is_masked(values) else np.asarray(values), tuple(dimensions), coordinates
    )


def _flattened(arrays: list[_Array]) -> tuple[np.ma.MaskedArray, dict[str, tuple[str, Any]]]:
    """Every value of arrays on both nodes and cells along one axis, with its place and variable."""
    values, places = [], []
    for array in arrays:
        on, mesh = array.steps[0].on, array.steps[0].mesh
        rows = mesh.rows(on, array.values)
        found = {name: own for name, (_, own) in mesh.coordinates(on, rows).items()}
        for index, label in enumerate(array.labels):
            values.append(array.values[:, rows, index])
            places.append({**found, "variable": np.full(rows.sum(), f"{on}/{label}")})
    names = [name for name in places[0] if all(name in place for place in places)]
    coordinates = {name: ("entry", np.concatenate([p[name] for p in places])) for name in names}
    return np.ma.concatenate(values, axis=1), coordinates
