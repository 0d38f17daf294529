"""How an output lies in the store: its dimensions and coordinates, fixed by its first runs."""

from collections.abc import Mapping

import numpy as np

from adapters.base import Field
from orchestrator.storage.arrays import Arrays
from orchestrator.storage.grids import curve_axes, resampled, same_values
from orchestrator.storage.names import RESERVED
from orchestrator.storage.record import Record


def add_outputs(arrays: Arrays, outputs: Mapping[str, Field], runs: int) -> None:
    """Make room for the outputs. Those on one grid share it; another grid gets its own names."""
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


class Mismatch(Exception):
    """Why a run's outputs cannot lie beside the stored ones."""


class Layout:
    """The stored outputs' shapes and grids, to which each run must conform."""

    def __init__(self, arrays: Arrays) -> None:
        self.blanks: dict[str, Field] = {}
        """Each output as its simulator names things, with NaN for values."""
        for name, plain in arrays.attributes.get("outputs", {}).items():
            own = dict(zip(arrays.dimensions(name)[1:], plain["dimensions"], strict=True))
            coordinates = {
                coordinate: (own[arrays.dimensions(kept)[0]], _plain(arrays.read(kept)))
                for coordinate, kept in plain["coordinates"].items()
            }
            self.blanks[name] = Field(
                np.broadcast_to(np.nan, arrays[name].shape[1:]),
                tuple(plain["dimensions"]),
                coordinates,
                str(arrays[name].attrs.get("units", "")),
                plain["gradient_of"],
            )

    def conform(self, record: Record) -> tuple[dict[str, Field], str]:
        """The outputs on the stored grids, and a note on any curve that stops short of its own."""
        outputs = record.outputs
        gradients = [name for name, blank in self.blanks.items() if blank.gradient_of]
        if {*outputs, *record.absent, *(gradients if record.foreign else ())} != self.blanks.keys():
            raise Mismatch(
                f"it gave {', '.join(outputs)}, and other runs {', '.join(self.blanks)}."
            )
        conformed, notes = {}, []
        for name, blank in self.blanks.items():
            output = outputs.get(name, blank)
            for coordinate, (dimension, grid) in blank.coordinates.items():
                own = output.coordinates.get(coordinate, ("", ()))[1]
                if same_values(own, np.asarray(grid)) or (record.foreign and not np.size(own)):
                    continue
                if coordinate not in curve_axes(blank).keys() & curve_axes(output).keys():
                    raise Mismatch(
                        f"{name} is at other values of {coordinate} than in other runs, and they "
                        "neither rise nor fall, so cannot be interpolated. Use one fixed grid."
                    )
                output = resampled(output, dimension, np.asarray(grid))
                if np.isnan(output.values).any():
                    notes.append(
                        f"{name} covers only {coordinate} = {np.min(own):g} to {np.max(own):g}; "
                        "the rest of its grid is left missing."
                    )
            if np.shape(output.values) != np.shape(blank.values):
                raise Mismatch(
                    f"{name} has shape {np.shape(output.values)}, and in other runs "
                    f"{np.shape(blank.values)}. Give it a coordinate, or one fixed grid."
                )
            conformed[name] = output
        return conformed, " ".join(notes)


def _plain(values: np.ndarray) -> np.ndarray:
    return np.array(values.tolist()) if values.dtype.kind in "OT" else values


def _add_grid(
    arrays: Arrays, name: str, output: Field, dimension: str, taken: set[str]
) -> dict[str, str]:
    """Store a dimension's coordinates; return the free name found for it and for each of them."""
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
