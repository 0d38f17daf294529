"""A results folder of each released format. They must open in every later release, as they are."""

import shutil

import numpy as np
import pytest
import xarray

import emulator
import orchestrator
from tests.support import ROOT


@pytest.fixture
def first(tmp_path):
    return shutil.copytree(ROOT / "tests/data/formats/1", tmp_path / "study")


def test_the_model_file_of_format_1(first):
    model = emulator.load(first / "results")
    np.testing.assert_allclose(model([[2, "lead"]])["T"], [[0, 3.99998411, 7.99996822]], atol=1e-7)
    assert model["peak"].predict([[2, "lead"]]).sd[0] == pytest.approx(7.79e-5, rel=0.05)


def test_the_model_file_of_format_2():
    found = emulator.load(ROOT / "tests/data/formats/2/pulse.npz").predict([[0.5]])
    np.testing.assert_allclose(found.mean[0, 13:15], [0.87113713, 1.40852853], atol=1e-6)
    np.testing.assert_allclose(found.sd[0, 13:15], [1.764e-4, 2.396e-4], rtol=0.01)


def test_the_store_and_journal_of_format_1(first):
    before = xarray.open_zarr(first / "results/runs.zarr").load()
    assert before.status.values.tolist() == ["ok"] * 3 + ["failed"] + ["ok"] * 6 + ["pending"]
    after = orchestrator.run(first, runs_only=True).dataset
    assert after.isel(run=slice(10)).equals(before.isel(run=slice(10)))
    # The last run comes from the journal, with the time that it took then.
    assert after.seconds[10] == 0.0057819909998215735
    assert after["T"][10].values.tolist() == [0, 2.5, 5] and after.k.units == "W/m/K"


def test_the_store_of_format_2(first):
    """It is the folder of format 1, run to its end."""
    shutil.rmtree(first / "results")
    shutil.copytree(ROOT / "tests/data/formats/2/results", first / "results")
    (first / "results/runs.zarr/k/c/0").unlink()
    sound = xarray.open_zarr(ROOT / "tests/data/formats/2/results/runs.zarr").load()
    assert sound["T"][10].values.tolist() == [0, 2.5, 5]
    assert orchestrator.run(first, runs_only=True).dataset.equals(sound)
