"""The dimensions and coordinates of each output in the store. The first runs fix them."""

from collections.abc import Mapping

import numpy as np

from adapters.base import Field
from orchestrator.storage.arrays import Arrays
from orchestrator.storage.grids import curve_axes, resampled, same_values
from orchestrator.storage.names import RESERVED
from orchestrator.storage.record import Record


def add_outputs(arrays: Arrays, outputs: Mapping[str, Field], runs: int) -> None:
    """Create the outputs' arrays.

    Outputs on the same grid share its dimension. If a different grid has the same name, it is
    stored with its output's name as a prefix.
    """
    taken = {*RESERVED, *arrays.attributes["inputs"], *outputs}
    grids: list[tuple[str, Field, dict[str, str]]] = []
    layout = {}
    for name, output in outputs.items():
        renamed: dict[str, str] = {}
        for dimension in output.dimensions:
            shared = (n for d, o, n in grids if d == dimension and _same_grid(o, output, d))
            names = next(shared, None)
            if names is None:
                names = _add_grid(arrays, name, output, dimension, taken)
                grids.append((dimension, output, names))
            renamed |= names
        dimensions = tuple(renamed[dimension] for dimension in output.dimensions)
        auxiliary = [renamed[c] for c in output.coordinates if renamed[c] not in dimensions]
        attributes = {"units": output.unit, "coordinates": " ".join(auxiliary)}
        shape = (runs, *np.shape(output.values))
        arrays.create(name, ("run", *dimensions), shape, float, attributes)
        layout[name] = {
            "dimensions": list(output.dimensions),
            "gradient_of": output.gradient_of,
            "coordinates": {coordinate: renamed[coordinate] for coordinate in output.coordinates},
        }
    arrays.attributes["outputs"] = layout


class LayoutMismatch(Exception):
    """A run's outputs do not fit the stored shapes or grids. The message says how."""


class Layout:
    """The stored outputs' shapes and grids, to which each run must conform."""

    def __init__(self, arrays: Arrays) -> None:
        self.templates: dict[str, Field] = {}
        """Each output, with the simulator's own names for its axes and NaN for its values."""
        for name, plain in arrays.attributes.get("outputs", {}).items():
            own = dict(zip(arrays.dimensions(name)[1:], plain["dimensions"], strict=True))
            coordinates = {
                coordinate: (own[arrays.dimensions(kept)[0]], _plain(arrays.read(kept)))
                for coordinate, kept in plain["coordinates"].items()
            }
            self.templates[name] = Field(
                np.broadcast_to(np.nan, arrays[name].shape[1:]),
                tuple(plain["dimensions"]),
                coordinates,
                str(arrays[name].attrs.get("units", "")),
                plain["gradient_of"],
            )

    def conform(self, record: Record) -> tuple[dict[str, Field], str]:
        """Put a run's outputs on the stored grids. Raises LayoutMismatch if that is impossible.

        Also returns a note about any curve that does not cover the whole of its stored grid.
        """
        outputs = record.outputs
        gradients = [name for name, template in self.templates.items() if template.gradient_of]
        if {
            *outputs,
            *record.absent,
            *(gradients if record.foreign else ()),
        } != self.templates.keys():
            raise LayoutMismatch(
                f"it gave {', '.join(outputs)}, and other runs {', '.join(self.templates)}."
            )
        conformed, notes = {}, []
        for name, template in self.templates.items():
            output = outputs.get(name, template)
            for coordinate, (dimension, grid) in template.coordinates.items():
                own = output.coordinates.get(coordinate, ("", ()))[1]
                if same_values(own, np.asarray(grid)) or (record.foreign and not np.size(own)):
                    continue
                if coordinate not in curve_axes(template).keys() & curve_axes(output).keys():
                    raise LayoutMismatch(
                        f"{name} is at other values of {coordinate} than in other runs, and they "
                        "neither rise nor fall, so cannot be interpolated. Use one fixed grid."
                    )
                output = resampled(output, dimension, np.asarray(grid))
                if np.isnan(output.values).any():
                    notes.append(
                        f"{name} covers only {coordinate} = {np.min(own):g} to {np.max(own):g}; "
                        "the rest of its grid is left missing."
                    )
            if np.shape(output.values) != np.shape(template.values):
                raise LayoutMismatch(
                    f"{name} has shape {np.shape(output.values)}, and in other runs "
                    f"{np.shape(template.values)}. Give it a coordinate, or one fixed grid."
                )
            conformed[name] = output
        return conformed, " ".join(notes)


def _plain(values: np.ndarray) -> np.ndarray:
    """Convert zarr's variable-length strings to ordinary NumPy strings."""
    return np.array(values.tolist()) if values.dtype.kind in "OT" else values


def _add_grid(
    arrays: Arrays, name: str, output: Field, dimension: str, taken: set[str]
) -> dict[str, str]:
    """Store a dimension's coordinates. Returns the unused name chosen for it and for each one."""
    names = {}
    for own in dict.fromkeys([dimension, *_coordinates(output, dimension)]):
        names[own] = own
        while names[own] in taken:
            names[own] = f"{name}_{names[own]}"
        taken.add(names[own])
    for own, values in _coordinates(output, dimension).items():
        dtype = str if values.dtype.kind == "U" else values.dtype
        arrays.create(names[own], (names[dimension],), values.shape, dtype)[:] = values
    return names


def _coordinates(output: Field, dimension: str) -> dict[str, np.ndarray]:
    return {name: np.asarray(v) for name, (d, v) in output.coordinates.items() if d == dimension}


def _same_grid(one: Field, other: Field, dimension: str) -> bool:
    lengths = {np.shape(o.values)[o.dimensions.index(dimension)] for o in (one, other)}
    ours, theirs = _coordinates(one, dimension), _coordinates(other, dimension)
    return (
        len(lengths) == 1
        and ours.keys() == theirs.keys()
        and all(same_values(ours[name], theirs[name]) for name in ours)
    )
