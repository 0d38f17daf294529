"""Hele-Shaw squeeze flow by control-volume finite elements.

Between plates a gap h apart, closing at speed s, a Newtonian charge obeys

    div(h^3 / (12 mu) grad p) = -s,    p = 0 at the front,    no flow through the mold's edge.

The gap is the same everywhere, so p = 12 mu s u / h^3 with -laplace(u) = 1, and the viscosity
drops out of the motion. A cell of area a and fill fraction f that receives the flow q of -grad(u)
keeps its volume by d(f a h)/dt = s q. While the same cells are full, r = q / a is constant and

    f + r  grows as  1 / h.

So each step is exact, and it ends when the next cell fills.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded

from adapters.mold.mesh import Floats, Indices, Mesh, sum_by_index

_FULL = 1 - 1e-12
"""The fraction at which a cell counts as full. Mirror-image cells differ by rounding, and should
fill in the same step.
"""


@dataclass(frozen=True, eq=False)
class Molding:
    """A charge with the volume of the finished part, pressed until it fills the mesh."""

    mesh: Mesh
    charge: Indices
    """The distinct nodes that are full at the start, counted from 0."""
    closing_speed: float
    final_thickness: float

    @property
    def first_thickness(self) -> float:
        """The gap between the plates at the start, in mm."""
        areas = self.mesh.cell_areas
        return self.final_thickness * float(areas.sum() / areas[self.charge].sum())

    @property
    def fill_time(self) -> float:
        """The time at which the mold is full, in seconds."""
        return (self.first_thickness - self.final_thickness) / self.closing_speed

    def fractions_at(self, times: Iterable[float]) -> Iterator[Floats]:
        """Yield every node's fill fraction at each of the increasing `times`."""
        first_thickness = self.first_thickness
        steps = _steps(self.mesh, self.charge, first_thickness)
        step = next(steps, None)
        for time in times:
            gap = first_thickness - self.closing_speed * time
            while step is not None and gap <= step.last_gap:
                step = next(steps, None)
            yield np.ones(len(self.mesh.points)) if step is None else step.fractions_at(gap)


@dataclass(frozen=True, eq=False)
class _Step:
    """A part of the mold's closing during which the same cells are full."""

    first_gap: float
    last_gap: float
    fractions: Floats
    rates: Floats
    """Each cell's f + r in the module's formula, or zero for a full cell."""

    def fractions_at(self, gap: float) -> Floats:
        grown = self.fractions + self.rates * (self.first_gap / gap - 1)
        return np.where(grown >= _FULL, 1.0, grown)


def _steps(mesh: Mesh, charge: Indices, gap: float) -> Iterator[_Step]:
    """Yield the steps from the initial `gap` until every cell is full."""
    fractions = np.zeros(len(mesh.points))
    fractions[charge] = 1
    while not (full := fractions == 1).all():
        rates = np.where(full, 0, fractions + _inflows(mesh, full) / mesh.cell_areas)
        quickest = np.max(rates[~full] / (1 - fractions[~full]))
        step = _Step(gap, gap / (1 + 1 / quickest), fractions, rates)
        yield step
        gap, fractions = step.last_gap, step.fractions_at(step.last_gap)


def _inflows(mesh: Mesh, full: NDArray[np.bool_]) -> Floats:
    """Return q, the flow that each cell on the front receives from its full neighbours."""
    potential = _potential(mesh, full)
    low, high = mesh.edges.T
    upward = mesh.conductances * (potential[low] - potential[high])
    inflows = sum_by_index(high, upward, len(full)) - sum_by_index(low, upward, len(full))
    # Obtuse triangles can draw material out of an empty cell. Forbid that and keep the total.
    inflows[full | (inflows < 0)] = 0
    return inflows * (mesh.cell_areas[full].sum() / inflows.sum())


def _potential(mesh: Mesh, full: NDArray[np.bool_]) -> Floats:
    """Solve for u: sum_j w_ij (u_i - u_j) = a_i in each full cell, and u = 0 in the others."""
    low, high = mesh.edges.T
    inner = full[low] & full[high]
    unknown = np.cumsum(full) - 1
    column = unknown[low[inner]]
    below_diagonal = unknown[high[inner]] - column

    band = np.zeros((below_diagonal.max(initial=0) + 1, unknown[-1] + 1), order="F")
    band[0] = sum_by_index(mesh.edges.ravel(), np.repeat(mesh.conductances, 2), len(full))[full]
    band[below_diagonal, column] = -mesh.conductances[inner]

    potential = np.zeros(len(full))
    potential[full] = solveh_banded(
        band, mesh.cell_areas[full], lower=True, overwrite_ab=True, check_finite=False
    )
    return potential
