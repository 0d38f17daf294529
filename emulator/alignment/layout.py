"""How an output's responses lie on the axes that move, and reading a field back onto them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emulator.alignment.interpolation import at_nodes, between_knots, on_grid, spread_out, stencil
from emulator.arrays import Floats, Indices
from emulator.storable import stored_as

LEAST_GAP = 1e-6
"""The least distance between two knots, as a share of the axis."""


@stored_as("Layout", since=2)
@dataclass(frozen=True, eq=False)
class Layout:
    """An output as channels, each a curve, grid or mesh over the same nodes.

    The axes that do not move make the channels. If none moves, each response is a channel.
    """

    responses: Indices
    """(channels, nodes): each value's position in the flattened output."""
    places: tuple[Floats, ...]
    """For each moving axis, the nodes' distinct places along it, increasing on [0, 1]."""
    nodes: Indices | None = None
    """(moving axes, nodes): each node's entry in `places`. None for a row-major grid."""

    @cached_property
    def order(self) -> Indices:
        """For each response, its position among the flattened channels."""
        return np.argsort(self.responses.ravel())

    @cached_property
    def node_places(self) -> Floats:
        """(moving axes, nodes): each node's place."""
        entries = self.nodes
        if entries is None:
            entries = np.indices([*map(len, self.places)]).reshape(-1, self.responses.shape[1])
        found = [places[own] for places, own in zip(self.places, entries, strict=True)]
        return np.reshape(found, entries.shape)

    def read(self, field: Floats, knots: list[Floats], fractions: tuple[Floats, ...]) -> Floats:
        """Interpolate a field at the nodes, as (points, channels, nodes).

        `field` is (points, channels, *lattice). For each moving axis, `knots` is (points, channels
        or 1, knots), and `fractions` says where the lattice's lines lie between them.
        """
        stencils = [
            stencil(between_knots(spread_out(own, LEAST_GAP), between), places)
            for own, between, places in zip(knots, fractions, self.places, strict=True)
        ]
        if self.nodes is None:
            return on_grid(field, stencils).reshape(len(field), *self.responses.shape)
        pairs = zip(stencils, self.nodes, strict=True)
        return at_nodes(field, [own.at(entries) for own, entries in pairs])
