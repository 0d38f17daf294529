from dataclasses import replace

import numpy as np
import pytest

from adapters import Field, reader_for
from orchestrator.storage.remeshing import has_moved_nodes, mesh_axis, nodes_of, on_reference
from tests.meshes import plate, wave, write_plate


def on_nodes(nodes, values=None):
    coordinates = {name: ("node", nodes[:, axis]) for axis, name in enumerate("xy")}
    return Field(wave(nodes) if values is None else values, ("node",), coordinates)


@pytest.fixture
def field_of(tmp_path):
    def field_of(*shape, **keys):
        write_plate(tmp_path / "a.vtu", *shape)
        return reader_for("y", {"file": "a.vtu", **keys}).read(tmp_path).value

    return field_of


def test_curves_and_grids_are_not_meshes():
    line = np.arange(3.0)
    assert mesh_axis(on_nodes(plate()[0])) == "node"
    assert not mesh_axis(Field(np.eye(3), ("x", "y"), {"x": ("x", line), "y": ("y", line)}))
    assert not mesh_axis(Field(line, ("t",), dict.fromkeys("txy", ("t", line))))


def test_moved_nodes_are_told_from_a_new_numbering():
    nodes = plate()[0]
    bent = nodes * [1.5, 1, 1] + np.outer(nodes[:, 0] ** 2, [0, 0.1, 0])
    order = np.random.default_rng(0).permutation(len(nodes))
    assert has_moved_nodes(on_nodes(nodes), on_nodes(bent))
    assert not has_moved_nodes(on_nodes(nodes), on_nodes(bent[order]))
    assert not has_moved_nodes(on_nodes(nodes), on_nodes(nodes[order]))
    transfer = on_reference(on_nodes(nodes), on_nodes(nodes[order]))
    assert transfer.loss == 0 and (transfer.values == wave(nodes)).all()


def test_the_reference_takes_the_shape_of_the_run(field_of):
    reference = field_of(0.2, 1.0, variable="T")
    transfer = on_reference(reference, field_of(0.28, 1.15, variable="T"))
    distances = np.hypot(*(transfer.nodes - [1.15, 0.5]).T)
    np.testing.assert_allclose(distances[-18:], 0.28, atol=0.003)
    assert distances[:-18].min() > 0.28
    error = np.sqrt(np.mean((transfer.values - wave(transfer.nodes)) ** 2))
    assert error < 2e-3 and error / 3 < transfer.loss < 5 * error


def test_a_hole_that_triples_and_moves_far_is_followed(field_of):
    reference, run = (field_of(*shape, 0.05, variable="T") for shape in ((0.1, 0.7), (0.3, 1.3)))
    transfer = on_reference(reference, run)
    np.testing.assert_allclose(np.hypot(*(transfer.nodes[-18:] - [1.3, 0.5]).T), 0.3, atol=0.003)
    assert np.abs(transfer.values - wave(transfer.nodes)).max() < 0.01


def test_the_loss_shows_what_a_coarse_reference_cannot_hold():
    coarse, fine = plate()[0], plate(step=0.04)[0]
    smooth, rippled = (
        on_reference(on_nodes(coarse), on_nodes(fine, np.sin(k * fine[:, 0]))).loss for k in (2, 50)
    )
    assert smooth < 0.01 and rippled > 0.5


def test_a_jump_does_not_overshoot_and_other_axes_are_kept():
    own, other = plate()[0], plate(step=0.07)[0]
    steps = np.outer([1, 2], other[:, 0] > 0.43)
    field = replace(on_nodes(other, steps), dimensions=("time", "node"))
    values = on_reference(on_nodes(own), field).values
    assert values.shape == (2, len(own)) and values.min() == 0
    assert values.max(axis=1).tolist() == [1, 2]


def test_a_whole_file_is_moved_variable_by_variable(field_of):
    reference, run = field_of(0.2), field_of(0.25)
    assert mesh_axis(run) == "entry" and not has_moved_nodes(reference, run)
    transfer, labels = on_reference(reference, run), reference.coordinates["variable"][1]
    assert transfer.nodes.shape == nodes_of(reference).shape
    expected = {"cell/p": wave(transfer.nodes), "node/U_y": 2 * transfer.nodes[:, 1]}
    for label, values in expected.items():
        assert np.abs(transfer.values - values)[labels == label].max() < 0.02
