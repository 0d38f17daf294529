"""Everything that works on a model works on an aligned one."""

import json
import pickle

import numpy as np
import pytest

import emulator
from emulator.alignment.surface import aligned_surface
from emulator.design.placement import place
from emulator.design.request import DesignRequest
from tests.emulator.alignment import support
from tests.emulator.alignment.support import NEW, RUNS, fitted
from tests.emulator.codegen.test_c_source import assert_exports_agree

KINDS = ["front", "ringing", "beam", "grid", "mesh", "volume", "travelling"]


@pytest.mark.parametrize("name", KINDS)
def test_the_gradient_is_that_of_the_mean(name):
    model, steps = fitted(name), 1e-4 * np.eye(3)
    found = model.gradient(NEW[:3])
    differences = np.stack([(model(NEW[:3] + h) - model(NEW[:3] - h)) / 2e-4 for h in steps], -1)
    assert np.linalg.norm(found - differences) < 2e-3 * np.linalg.norm(differences)


@pytest.mark.parametrize("name", KINDS)
def test_c_and_the_python_module_agree(name, tmp_path):
    assert aligned_surface(fitted(name))
    corners = np.indices((2, 2, 2)).reshape(3, -1).T
    assert_exports_agree(emulator.ModelSet([fitted(name)]), np.vstack([NEW[:8], corners]), tmp_path)


def test_the_mean_is_continuous_as_a_front_crosses_the_nodes():
    line = np.column_stack([np.linspace(0, 1, 4001), np.full((4001, 2), 0.5)])
    steps, true_steps = (np.abs(np.diff(f(line), axis=0)) for f in (fitted("front"), support.front))
    assert steps.max() < 1.3 * true_steps.max()


def test_covariance_and_samples_have_the_predicted_spread():
    model = fitted("front")
    found, covariance = model.predict(NEW[:4]), model.covariance(NEW[:4])
    np.testing.assert_allclose(np.einsum("iik->ik", covariance), found.sd**2)
    assert np.linalg.eigvalsh(covariance[:, :, 60]).min() > 0
    np.testing.assert_allclose(model.sample(NEW[:4], 2000).std(axis=0), found.sd, rtol=0.1)


@pytest.mark.parametrize("name", ["beam", "mesh", "ringing"])
def test_the_model_file_and_a_pickle_hold_it_whole(name, tmp_path):
    fitted(name).save(tmp_path / "model.npz")
    for copy in (emulator.load(tmp_path / "model.npz"), pickle.loads(pickle.dumps(fitted(name)))):
        np.testing.assert_array_equal(copy(NEW), fitted(name)(NEW))
        np.testing.assert_allclose(copy.predict(NEW).sd, fitted(name).predict(NEW).sd, rtol=1e-3)
        assert copy.summary() == fitted(name).summary()


def test_only_an_aligned_model_needs_the_second_version_of_the_file(tmp_path):
    for align, version in ((None, 2), (False, 1)):
        fitted("front", align=align).save(tmp_path / "model.npz")
        with np.load(tmp_path / "model.npz") as arrays:
            assert json.loads(arrays["header"].tobytes())["version"] == version


@pytest.mark.parametrize(
    ("design", "options"),
    [
        ("variance", {}),
        ("imse", {}),
        ("entropy", {}),
        ("improvement", {"output": "y[60]", "goal": "maximize"}),
        ("contour", {"output": "y[60]", "threshold": 0.7}),
    ],
)
def test_staged_designs(design, options):
    model = fitted("front")
    request = DesignRequest(model.space, 3, RUNS, 0, emulator.ModelSet([model]), options=options)
    added = place(design, request)
    assert len(np.unique(np.vstack([RUNS, added]), axis=0)) == len(RUNS) + 3
    if design == "contour":
        assert np.abs(added[:, 0] - 0.5).max() < 0.15


@pytest.mark.full
def test_the_four_answers():
    model, middle = fitted("front"), "y[60]"
    assert "x1" in str(emulator.effects(model, middle))
    best = emulator.optimize(model, maximize="y[110]")
    assert best.point["x3"] == pytest.approx(1, abs=0.01)
    spread = emulator.propagate(model, "y[110]")
    assert spread.mean == pytest.approx(1.5, abs=0.02)
    truth = np.array([[0.4, 0.5, 0.7]])
    found = emulator.calibrate(model, {"y": support.front(truth), "y_sd": 0.01})
    assert [found.parameters[x].median for x in ("x1", "x3")] == pytest.approx([0.4, 0.7], abs=0.02)
