"""The dimensions and coordinates of each output in the store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from adapters.base import Field
from orchestrator.storage.arrays import Arrays
from orchestrator.storage.attributes import unit_of
from orchestrator.storage.conforming import LayoutMismatch, conformed
from orchestrator.storage.grids import same_values
from orchestrator.storage.names import RESERVED
from orchestrator.storage.record import Record
from orchestrator.storage.remeshing import mesh_axis, nodes_of


def add_outputs(
    arrays: Arrays, outputs: Mapping[str, Field], nodes: Mapping[str, str], runs: int
) -> None:
    """Create the outputs' arrays, and those that `nodes` names for their meshes.

    Outputs on the same grid share its dimension. If a different grid has the same name, it is
    stored with its output's name as a prefix.
    """
    outputs = {
        **outputs,
        **{nodes[name]: _nodes_template(outputs[name]) for name in reversed([*nodes])},
    }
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
        arrays.create(name, ("run", *dimensions), shape, float, attributes, is_output=True)
        layout[name] = {
            "dimensions": list(output.dimensions),
            "gradient_of": output.gradient_of,
            "coordinates": {coordinate: renamed[coordinate] for coordinate in output.coordinates},
        }
    arrays.attributes["outputs"] = layout
    if nodes:
        arrays.attributes["nodes"] = dict(nodes)


@dataclass
class ConformedRun:
    """A run's outputs on the stored grids."""

    outputs: dict[str, Field] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    partial: list[str] = field(default_factory=list)
    """The outputs of which the store cannot hold every value that was read."""
    losses: dict[str, float] = field(default_factory=dict)
    """The RMS error of interpolation, for each output that was meshed anew."""


class Layout:
    """The stored outputs' shapes and grids, to which each run must conform."""

    def __init__(self, arrays: Arrays) -> None:
        self.templates: dict[str, Field] = {}
        """Each output, with the simulator's own names for its axes and NaN for its values."""
        self.nodes: dict[str, str] = arrays.attributes.get("nodes", {})
        """For a field whose mesh differs between runs, the output that holds its nodes' places."""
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
                unit_of(arrays[name].attrs),
                plain["gradient_of"],
            )
        self.read = {n: t for n, t in self.templates.items() if n not in self.nodes.values()}
        """The templates of the outputs that the simulator gives."""

    def conform(self, record: Record, absent: Mapping[str, float]) -> ConformedRun:
        """Put a run's outputs on the stored grids. Raises LayoutMismatch if that is impossible.

        `absent` gives, by output, the value of a row that the run lacks.
        """
        outputs, run = record.outputs, ConformedRun()
        gradients = [name for name, template in self.read.items() if template.gradient_of]
        if {*outputs, *record.absent, *(gradients if record.foreign else ())} != self.read.keys():
            raise LayoutMismatch(
                f"it gave {', '.join(outputs)}, and other runs {', '.join(self.read)}."
            )
        for name, template in self.read.items():
            fill = absent.get(name, np.nan)
            found = conformed(name, outputs.get(name, template), template, fill, record.foreign)
            run.outputs[name] = found.output
            run.notes += found.notes
            if not found.is_whole or (found.nodes is not None and name not in self.nodes):
                run.partial.append(name)
            if found.loss is not None:
                run.losses[name] = found.loss
            if (places := self.nodes.get(name)) and places not in run.outputs:
                nodes = nodes_of(template) if found.nodes is None else found.nodes
                is_known = name in outputs and not record.foreign
                is_known &= nodes.shape == np.shape(self.templates[places].values)
                own = self.templates[places]
                run.outputs[places] = replace(own, values=nodes) if is_known else own
        return run


def moving_meshes(
    templates: Mapping[str, Field], runs: Sequence[Mapping[str, Field]]
) -> dict[str, str]:
    """Name an output for the nodes of each field whose mesh differs between runs.

    Fields on one mesh share it.
    """
    nodes: dict[str, str] = {}
    for name, template in templates.items():
        meshes = (run[name] for run in runs if name in run and mesh_axis(run[name]))
        if not mesh_axis(template) or all(_same_nodes(mesh, template) for mesh in meshes):
            continue
        shared = (nodes[other] for other in nodes if _same_nodes(templates[other], template))
        nodes[name] = next(shared, f"{name}_nodes")
        while nodes[name] in templates:
            nodes[name] += "_"
    return nodes


def _same_nodes(one: Field, other: Field) -> bool:
    return same_values(nodes_of(one), nodes_of(other))


def _nodes_template(mesh: Field) -> Field:
    nodes, along = nodes_of(mesh), str(mesh_axis(mesh))
    coordinates = {name: pair for name, pair in mesh.coordinates.items() if pair[0] == along}
    coordinates["direction"] = "direction", np.array(["x", "y", "z"][: nodes.shape[1]])
    return Field(nodes, (along, "direction"), coordinates)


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
