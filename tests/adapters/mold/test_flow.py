import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import Delaunay, KDTree

from adapters.mold.flow import Molding
from adapters.mold.hood import block_nodes, hood_mesh
from adapters.mold.mesh import Mesh


def triangulated(points):
    return Mesh(points, Delaunay(points).simplices.astype(np.intp))


def history(molding, count):
    times = np.linspace(0, molding.fill_time, count)
    gaps = molding.first_thickness - molding.closing_speed * times
    return gaps, np.array(list(molding.fractions_at(times)))


def strip(cells):
    x, y = np.meshgrid(np.linspace(0, 1, cells + 1), np.arange(4) / cells, indexing="ij")
    return triangulated(np.column_stack([x.ravel(), y.ravel()]))


def disc(rings):
    circles = [
        ring / rings * np.exp(2j * np.pi * np.arange(6 * ring) / (6 * ring))
        for ring in range(1, rings + 1)
    ]
    points = np.concatenate([[0], *circles])
    points = points[np.argsort(points.imag)]
    return triangulated(np.column_stack([points.real, points.imag]))


def front_error(mesh, distance, inside, front_at):
    """The farthest that a wrongly full or wrongly unfilled node lies from the exact front."""
    molding = Molding(mesh, np.flatnonzero(inside), 1.0, 1.0)
    gaps, fractions = history(molding, 200)
    ahead = distance - front_at(gaps)[:, None]
    return np.abs(ahead[(fractions >= 0.5) != (ahead <= 0)]).max(initial=0)


def test_strip_front_converges_to_the_closed_form():
    # L h is constant, and L = 1 when h = 1.
    errors = []
    for cells in (10, 20, 40):
        mesh = strip(cells)
        x = mesh.points[:, 0]
        errors.append(front_error(mesh, x, x < 0.21, lambda gap: 1 / gap))
        assert errors[-1] < 0.3 / cells
    assert errors[2] < errors[0] / 2


def test_disc_front_converges_to_the_closed_form():
    # R^2 h is constant, and R = 1 when h = 1.
    errors = []
    for rings in (4, 8, 16):
        mesh = disc(rings)
        radius = np.hypot(*mesh.points.T)
        errors.append(front_error(mesh, radius, radius < 0.26, lambda gap: gap**-0.5))
        assert errors[-1] < 0.6 / rings
    assert errors[2] < errors[1] < errors[0]


def test_elliptical_charge_spreads_as_the_closed_form_says():
    # Volume alone fixes the strip and the disc; this one tests the pressure. In an ellipse u is
    # quadratic, so the half axes grow as da / db = b / a, and a^2 - b^2 is constant.
    mesh = disc(24)
    x, y = mesh.points.T

    def half_axes_squared(fractions):
        weights = fractions * mesh.cell_areas
        return 4 * np.average([x**2, y**2], weights=weights, axis=1)

    molding = Molding(mesh, np.flatnonzero((x / 0.6) ** 2 + (y / 0.2) ** 2 < 1), 1.0, 1.0)
    first, later = map(
        half_axes_squared, molding.fractions_at([0, molding.first_thickness * 2 / 3])
    )
    assert later[1] > 4 * first[1]
    assert later[0] - later[1] == pytest.approx(first[0] - first[1], rel=0.1)


@pytest.mark.parametrize("shape", ["hood", "obtuse"])
def test_volume_is_conserved_and_no_cell_drains(shape):
    if shape == "hood":
        mesh, charge = hood_mesh(), block_nodes()[1:5, :9].ravel()
    else:
        regular = triangulated(np.random.default_rng(0).random((150, 2)))
        mesh, charge = Mesh(regular.points * (5, 1), regular.triangles), np.array([3, 40])
        assert mesh.conductances.min() < -1
    gaps, fractions = history(Molding(mesh, charge, 2.0, 3.0), 60)
    assert_allclose(gaps * (fractions @ mesh.cell_areas), 3 * mesh.cell_areas.sum(), rtol=1e-12)
    assert np.array_equal(np.flatnonzero(fractions[0]), charge)
    assert (np.diff(fractions, axis=0) >= 0).all()
    assert_allclose(fractions[-1], 1)


@pytest.mark.parametrize("columns", [slice(4, 9), slice(0, 6)])
def test_mirrored_charge_gives_the_mirrored_flow(columns):
    mesh, block = hood_mesh(), block_nodes()
    distances, mirror = KDTree(mesh.points).query(mesh.points * (-1, 1))
    assert distances.max() == 0
    _, flow = history(Molding(mesh, block[2:9, columns].ravel(), 1.0, 1.0), 40)
    _, mirrored = history(Molding(mesh, block[:, ::-1][2:9, columns].ravel(), 1.0, 1.0), 40)
    assert_allclose(flow, mirrored[:, mirror], atol=1e-9)


def test_flat_triangle_is_refused():
    mesh = Mesh(np.array([[0.0, 0], [1, 0], [2, 0]]), np.array([[0, 1, 2]]))
    with pytest.raises(ValueError, match="Triangle 0 has no area"):
        Molding(mesh, np.array([0]), 1.0, 1.0).fill_time  # noqa: B018
