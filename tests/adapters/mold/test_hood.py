import numpy as np
from numpy.testing import assert_allclose

from adapters.mold.hood import SPACING, block_nodes, hood_mesh


def test_hood_is_one_unfolded_sheet_of_469_nodes():
    mesh = hood_mesh()
    assert len(mesh.points) == len(np.unique(mesh.triangles)) == 469
    assert 469 - len(mesh.edges) + len(mesh.triangles) == 1
    first, second, third = (mesh.points @ [1, 1j])[mesh.triangles.T]
    assert (((third - first) / (second - first)).imag > 0).all()


def test_triangles_are_well_shaped():
    mesh = hood_mesh()
    corners = (mesh.points @ [1, 1j])[mesh.triangles]
    turns = (np.roll(corners, -2, axis=1) - corners) / (np.roll(corners, -1, axis=1) - corners)
    angles = np.angle(turns, deg=True)
    assert angles.min() > 22 and angles.max() < 100
    assert mesh.conductances.min() > -1e-12


def test_block_is_a_uniform_grid_of_equal_cells():
    mesh, block = hood_mesh(), block_nodes()
    grid = np.stack(np.meshgrid(np.arange(-6, 7), np.arange(-5, 6)), axis=-1)
    assert_allclose(mesh.points[block], SPACING * grid, atol=1e-15)
    assert_allclose(mesh.cell_areas[block], SPACING**2)
