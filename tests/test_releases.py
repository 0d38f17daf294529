"""What users stored or were given by release 159a991 keeps working. See data/README.md."""

import ast
import json
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest
import xarray

import emulator
import orchestrator
from adapters.mold.adapter import MoldAdapter
from tests.support import ROOT, need_module

RELEASE = ROOT / "tests/data/releases/159a991"
KINDS = ["default", "missing", "named", "low_rank", "gradient", "limit", "regression", "set"]
POINTS = np.array([[0.3, 0.6], [0.8, 0.2]])


def unpacked(name, folder):
    shutil.unpack_archive(RELEASE / f"{name}.zip", folder)
    return folder


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    return unpacked("models", tmp_path_factory.mktemp("models"))


@pytest.fixture
def mold(tmp_path):
    return unpacked("mold", tmp_path)


def expected(models, kind):
    return json.loads((models / "expected.json").read_text())[kind]


def assert_predicts_as_released(model, released):
    one = model["curve"] if isinstance(model, emulator.ModelSet) else model
    found = one.predict(POINTS)
    np.testing.assert_allclose(found.mean.reshape(2, -1)[:, :3], released["mean"], rtol=1e-6)
    high = found.interval()[1]
    np.testing.assert_allclose(high.reshape(2, -1)[:, :3], released["high"], rtol=1e-5)
    assert one.cv_error == pytest.approx(released["cv_error"], rel=1e-3)
    assert one.gradient(POINTS).shape == (2, *one.shape, 2)
    assert "cross-validated error" in one.summary()


@pytest.mark.parametrize("kind", KINDS)
def test_a_model_file_predicts_as_it_did(models, kind):
    assert_predicts_as_released(emulator.load(models / f"{kind}.npz"), expected(models, kind))


@pytest.mark.parametrize("kind", KINDS)
def test_a_pickled_model_predicts_as_it_did_and_can_be_saved(models, kind, tmp_path):
    model = pickle.loads((models / f"{kind}.pickle").read_bytes())
    assert_predicts_as_released(model, expected(models, kind))
    model.save(tmp_path / "model.npz")
    assert_predicts_as_released(emulator.load(tmp_path / "model.npz"), expected(models, kind))


def test_a_pickle_opens_before_anything_is_imported(models):
    code = "import pickle; print(pickle.load(open('low_rank.pickle', 'rb')).shape)"
    done = subprocess.run([sys.executable, "-c", code], cwd=models, capture_output=True, text=True)
    assert done.stdout == "(1001,)\n", done.stderr


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")  # Another scikit-learn.
def test_a_pickled_regressor_predicts_and_fits_again(models):
    need_module("sklearn")
    regressor = pickle.loads((models / "regressor.pickle").read_bytes())
    released = np.ravel(expected(models, "default")["mean"])
    np.testing.assert_allclose(regressor.predict(POINTS), released, rtol=1e-6)
    X = np.random.default_rng(0).random((8, 2))
    assert regressor.fit(X, X.sum(axis=1)).predict(POINTS) == pytest.approx([0.9, 1], abs=0.01)


def test_pickled_answers_keep_their_values(models):
    answers = pickle.loads((models / "answers.pickle").read_bytes())
    high = np.ravel(expected(models, "default")["high"])
    np.testing.assert_allclose(answers["prediction"].interval()[1], high)
    assert "gaussian" in str(answers["comparison"])
    assert "x1" in str(answers["effects"])
    assert list(answers["optimum"].point.values()) == pytest.approx([0, 0], abs=0.1)


def test_the_molds_runs_are_reused(mold):
    before = xarray.open_zarr(mold / "results/runs.zarr").load()
    assert before.status.values.tolist() == ["ok"] * 4
    assert orchestrator.run(mold, runs_only=True).dataset.equals(before)


def test_the_mold_gives_the_times_that_it_gave(mold):
    """If the solver is changed on purpose, change its fingerprint too."""
    stored = xarray.open_zarr(mold / "results/runs.zarr").isel(run=0)
    point = {side: float(stored[side]) for side in ("t1", "t2", "t3", "t4")}
    times = MoldAdapter().run(point, mold)["times"].values
    np.testing.assert_allclose(times, stored["times"], atol=1e-9)


def test_a_pickled_model_keeps_its_derived_values_and_region(mold):
    pickled = pickle.loads((mold / "emulator.pickle").read_bytes())["times"]
    saved = emulator.load(mold / "results")["times"]
    assert pickled.space.to_plain() == saved.space.to_plain()
    np.testing.assert_array_equal(pickled(saved.points), saved(saved.points))


def test_all_that_the_examples_scripts_import_is_still_there(tmp_path):
    imports = {
        ast.unparse(node)
        for script in unpacked("scripts", tmp_path).rglob("*.py")
        for node in ast.walk(ast.parse(script.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("adapters", "emulator"))
    }
    assert len(imports) == 7
    code = "\n".join(imports)
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.full
def test_the_molds_comparison_script_runs(mold):
    orchestrator.run(mold)
    done = subprocess.run([sys.executable, "compare.py"], cwd=mold, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "47 placements" in done.stdout and (mold / "results/fronts.png").exists()
