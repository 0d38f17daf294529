import meshio
import numpy as np
import pytest

from adapters import reader_for
from orchestrator.storage.remeshing import nodes_of, on_reference
from orchestrator.substitute.errors import NoNativeSubstitute
from orchestrator.substitute.reference_mesh import rewrite_on_reference, same_connectivity
from tests.meshes import FORMATS, wave, write_plate


@pytest.fixture
def two_runs(tmp_path):
    def two_runs(file, shape=(0.26, 1.1), **options):
        paths = [tmp_path / name / file for name in ("reference", "run")]
        for path, own in zip(paths, ((), shape), strict=True):
            path.parent.mkdir()
            write_plate(path, *own, **options)
        return paths

    return two_runs


def field_in(path, variable):
    return reader_for("y", {"file": path.name, "variable": variable}).read(path.parent).value


@pytest.mark.parametrize(("file", "options"), FORMATS)
def test_a_run_gets_the_reference_cells_with_its_own_shape_and_values(two_runs, file, options):
    reference, run = two_runs(file, **options)
    before = field_in(reference, "T")
    stored = on_reference(before, field_in(run, "T"))
    assert not same_connectivity(reference, run)
    for path in (reference, run):
        rewrite_on_reference(reference, path)
    assert same_connectivity(reference, run)
    np.testing.assert_array_equal(field_in(reference, "T").values, before.values)
    np.testing.assert_allclose(nodes_of(field_in(run, "T")), stored.nodes, atol=1e-9)
    for field in (field_in(run, "T"), field_in(run, "p")):
        assert np.std(field.values - wave(nodes_of(field))) < 1e-3
    if run.suffix != ".e":
        mesh = meshio.read(run, "gmsh" if run.suffix == ".msh" else None)
        np.testing.assert_allclose(mesh.point_data["T"].ravel(), stored.values, atol=1e-6)


def test_numbering_stays_and_integer_results_are_the_runs_own(two_runs):
    def integers(nodes):
        is_reference = np.isclose(nodes[-18, 0], 1.2)
        cracked = nodes[:, 0] < (0.25 if is_reference else 1.55)
        return {"id": np.arange(len(nodes)), "cracked": cracked.astype(int)}

    reference, run = two_runs("a.vtu", extra=integers)
    rewrite_on_reference(reference, run)
    mesh = meshio.read(run)
    assert mesh.point_data["id"].ravel().tolist() == list(range(len(mesh.points)))
    assert np.mean(mesh.point_data["cracked"].ravel() == (mesh.points[:, 0] < 1.55)) > 0.97


def test_a_shape_without_the_hole_is_refused(two_runs):
    reference, run = two_runs("a.vtu", shape=(0,))
    with pytest.raises(NoNativeSubstitute, match="other holes or parts"):
        rewrite_on_reference(reference, run)


def test_a_variable_that_one_run_lacks_is_named(two_runs):
    reference, run = two_runs("a.vtu")
    write_plate(run, extra=lambda nodes: {"damage": nodes[:, 0]})
    with pytest.raises(NoNativeSubstitute, match="damage in some runs only"):
        rewrite_on_reference(reference, run)
