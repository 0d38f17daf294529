import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from emulator.alignment.interpolation import at_nodes, on_grid, spread_out, stencil
from emulator.alignment.mesh import MeshGrid

RNG = np.random.default_rng(0)


def test_it_is_the_hermite_spline_with_secant_slopes_and_constant_beyond():
    lines, values = np.sort(RNG.random((3, 1, 9))), RNG.random((3, 1, 9))
    places = np.linspace(-0.2, 1.2, 50)
    found = on_grid(values, [stencil(lines, places)])
    before, after = np.maximum(np.arange(9) - 1, 0), np.minimum(np.arange(9) + 1, 8)
    for (x,), (y,), (own,) in zip(lines, values, found, strict=True):
        spline = CubicHermiteSpline(x, y, (y[after] - y[before]) / (x[after] - x[before]))
        np.testing.assert_allclose(own, spline(places.clip(x[0], x[-1])), atol=1e-13)


def test_scattered_nodes_agree_with_the_grid():
    field, places = RNG.random((2, 3, 6, 7)), np.linspace(0, 1, 5)
    stencils = [stencil(np.sort(RNG.random((2, 1, count))), places) for count in (6, 7)]
    entries = np.indices((5, 5)).reshape(2, -1)
    scattered = at_nodes(field, [own.at(rows) for own, rows in zip(stencils, entries, strict=True)])
    np.testing.assert_allclose(scattered, on_grid(field, stencils).reshape(2, 3, 25), atol=1e-13)


def test_knots_that_cross_are_parted_continuously_and_others_are_kept():
    knots = RNG.random((50, 8))
    parted = spread_out(knots, 0.01)
    assert np.diff(parted).min() >= 0.01 - 1e-15
    np.testing.assert_allclose(spread_out(parted, 0.01), parted, atol=1e-15)
    nudged = spread_out(knots + RNG.uniform(-1e-9, 1e-9, knots.shape), 0.01)
    assert np.abs(nudged - parted).max() <= 1.01e-9


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_mesh_is_carried_to_its_grid_even_with_repeated_nodes(dimensions):
    nodes = RNG.random((600, dimensions))
    nodes = np.vstack([nodes, nodes[:50]])
    grid = MeshGrid(nodes)
    points = np.stack(np.meshgrid(*grid.lines, indexing="ij"), axis=-1)
    found = grid(np.sin(2 * nodes.sum(axis=1)))
    assert np.abs(found - np.sin(2 * points.sum(axis=-1)))[grid.inside].mean() < 0.01


def test_a_hole_in_a_mesh_is_outside_it():
    nodes = RNG.random((1500, 2))
    grid = MeshGrid(nodes[np.linalg.norm(nodes - 0.5, axis=1) > 0.25])
    radius = np.hypot(*(line - 0.5 for line in np.ix_(*grid.lines)))
    assert not grid.inside[radius < 0.15].any() and grid.inside[radius > 0.27].mean() > 0.9
