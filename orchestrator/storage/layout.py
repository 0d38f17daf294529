"""How an output lies in the store: its dimensions and coordinates, fixed by its first run."""

from collections.abc import Mapping

import numpy as np

from adapters.seam import Field
from orchestrator.storage.arrays import Arrays
from orchestrator.storage.names import RESERVED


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
            "coordinates": {coordinate: renamed[coordinate] for coordinate in output.coordinates},
        }
    arrays.attributes["outputs"] = layout


class Layout:
    """The stored outputs' shapes and grids, against which each later run is checked."""

    def __init__(self, arrays: Arrays) -> None:
        stored = arrays.attributes["outputs"]
        self._shapes = {name: arrays[name].shape[1:] for name in stored}
        self._grids = {
            name: {own: arrays.read(kept) for own, kept in output["coordinates"].items()}
            for name, output in stored.items()
        }

    def mismatch(self, outputs: Mapping[str, Field]) -> str | None:
        """Why these outputs cannot lie beside the stored ones, or None."""
        if set(outputs) != set(self._shapes):
            return f"it gave {', '.join(outputs)}, and earlier runs {', '.join(self._shapes)}."
        for name, output in outputs.items():
            if np.shape(output.values) != self._shapes[name]:
                return (
                    f"{name} has shape {np.shape(output.values)}, and in earlier runs "
                    f"{self._shapes[name]}. Have the simulator report on one fixed grid."
                )
            for coordinate, grid in self._grids[name].items():
                if not _same_values(output.coordinates.get(coordinate, ("", ()))[1], grid):
                    return (
                        f"{name} is at other values of {coordinate} than in earlier runs. "
                        "Have the simulator report on one fixed grid."
                    )
        return None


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
        and all(_same_values(ours[name], theirs[name]) for name in ours)
    )


def _same_values(given: object, grid: np.ndarray) -> bool:
    values = np.asarray(given)
    if values.shape != grid.shape or grid.dtype.kind != "f" or values.dtype.kind not in "fiu":
        return values.tolist() == grid.tolist()
    return bool(np.allclose(values, grid, rtol=1e-12, atol=0))
