"""What predictions, answers, the model file and the exports do with a model's zones."""

import json
import runpy
import subprocess
import warnings

import numpy as np
import pytest

import emulator
from emulator import EmulatorWarning, InputError
from tests.emulator.codegen.test_fmu import ERROR, OK, Instance, unpacked

A, B = emulator.design.sobol(32, 2).T
Y = A + 0.3 * B * (1 - B)
FAILED = r"where runs failed \(a > 0\.[56]\d*\)"
TRIAL = np.column_stack([np.linspace(0, 1, 201), np.linspace(1, 0.2, 201)])


def fitted(outputs, rows=slice(None), **settings):
    with warnings.catch_warnings(action="ignore", category=EmulatorWarning):
        settings = {
            "correlation": "matern",
            "starts": 1,
            "nugget": 1e-6,
            "domain": (0, 1),
        } | settings
        return emulator.fit({"a": A[rows], "b": B[rows]}, outputs, **settings)


@pytest.fixture(scope="module")
def model():
    return fitted(np.where(A > 0.6, np.nan, Y))


@pytest.fixture(scope="module")
def curved():
    return fitted(np.where(np.hypot(A - 0.5, B - 0.5) < 0.35, np.nan, Y))


def test_a_prediction_warns_only_where_runs_failed(model):
    model.predict([[0.5, 0.5]])
    with pytest.warns(EmulatorWarning, match=rf"row 1 lies {FAILED} \(1 such of 2\).* is 4%"):
        model([[0.5, 0.5], [0.9, 0.5]])
    assert "where runs failed (a > " in model.summary()


def test_optimize_stops_at_the_last_good_run(model):
    best = emulator.optimize(model, maximize="y")
    assert best.point["a"] == pytest.approx(A[A <= 0.6].max(), abs=1e-4)
    assert best.chance_of_success > 0.95 and "kept out of the part where runs failed" in str(best)
    with pytest.raises(InputError, match=f"fixed leaves only points {FAILED}"):
        emulator.optimize(model, maximize="y", fixed={"a": 0.9})


def test_propagate_gives_the_failing_share_apart(model):
    with pytest.warns(EmulatorWarning, match="of the samples lie where runs failed"):
        found = emulator.propagate(model, count=4000)
    assert found.failing == pytest.approx(0.4, abs=0.03) and found.left_out == found.unexplored == 0
    assert found.mean == pytest.approx(0.35, abs=0.02) and "Not counted above" in str(found)
    with pytest.raises(InputError, match="100% of the samples lie where runs failed"):
        emulator.propagate(model, distributions={"a": 0.9}, count=10)


@pytest.mark.full
def test_calibrate_keeps_out_and_effects_warn(model):
    found = emulator.calibrate(model, {"b": [0.5], "y": [0.7], "y_sd": 0.1})
    assert found.samples["a"].max() < 0.63
    with pytest.warns(EmulatorWarning, match=f"does not hold {FAILED}"):
        emulator.effects(model)


def test_answers_keep_out_of_a_gap():
    half = fitted(Y[A < 0.5], A < 0.5)
    assert half.chance_of_success([[0.9, 0.5]]) == 1
    with pytest.warns(EmulatorWarning, match=r"where no run was made \(a > 0\.5"):
        half([[0.9, 0.5]])
    assert emulator.optimize(half, maximize="y").point["a"] < 0.55
    with pytest.warns(EmulatorWarning, match="where no run was made"):
        assert emulator.propagate(half, count=2000).unexplored == pytest.approx(0.48, abs=0.05)


def test_scattered_failures_lower_the_chance_and_bar_nothing():
    failed = np.isin(np.arange(32), [3, 8, 14, 21, 25])
    model = fitted(np.where(failed, np.nan, Y))
    model(TRIAL)
    np.testing.assert_allclose(model.chance_of_success(TRIAL), 27.5 / 33)
    assert emulator.optimize(model, maximize="y").point["a"] == pytest.approx(1)


def test_an_optimum_beside_a_lone_failure_says_so(model):
    nearest = np.arange(32) == np.hypot(A - 1, B - 0.5).argmin()
    best = emulator.optimize(fitted(np.where(nearest, np.nan, Y)), maximize="y")
    assert best.nearest_failed and not best.kept_out and "Confirm the point" in str(best)
    assert not emulator.optimize(model, maximize="y").nearest_failed


def test_an_output_that_some_runs_lack_has_its_own_zone():
    models = fitted({"y": Y, "z": np.where(A > 0.6, np.nan, B)})
    assert emulator.optimize(models, maximize="y").point["a"] == pytest.approx(1)
    limited = emulator.optimize(models, maximize="y", limits=["z < 0.9"])
    assert limited.point["a"] < 0.6 and "where runs gave no z" in limited.kept_out[0]


@pytest.mark.parametrize(
    "method",
    [
        {"correlation": "none", "degree": 2},
        {"correlation": "limit"},
        {"correlation": "gaussian", "gradients": np.column_stack([np.ones(32), 0.3 - 0.6 * B])},
    ],
)
def test_methods_that_need_whole_runs_take_failed_ones(method):
    with warnings.catch_warnings(action="ignore", category=EmulatorWarning):
        model = emulator.fit({"a": A, "b": B}, np.where(A > 0.6, np.nan, Y), **method)
    assert model.chance_of_success([[0.9, 0.5]]) < 0.1 and "runs failed" in model.summary()
    np.testing.assert_allclose(model.loo().mean, Y, atol=0.02)


def test_the_model_file_holds_the_zones_and_is_of_version_1_without(model, tmp_path):
    model.save(tmp_path / "zoned.npz")
    assert emulator.load(tmp_path / "zoned.npz").validity.same_as(model.validity)
    fitted(Y).save(tmp_path / "plain.npz")
    with np.load(tmp_path / "plain.npz") as arrays:
        header = arrays["header"].tobytes()
    assert json.loads(header)["version"] == 1 and b"validity" not in header


def test_the_binary_and_the_module_give_the_models_chance(curved, tmp_path):
    expected = curved.chance_of_success(TRIAL)
    assert len(np.unique(expected)) > 4
    (program,) = emulator.export(curved, tmp_path / "fast", to="binary", strict=True)

    def run(points, *flags):
        table = "a,b\n" + "".join(f"{a!r},{b!r}\n" for a, b in points.tolist())
        return subprocess.run(
            [program, *flags], input=table, text=True, capture_output=True, check=False
        )

    chance = np.loadtxt(run(TRIAL, "--chance").stdout.splitlines()[1:])
    np.testing.assert_allclose(chance, expected, atol=1e-9)
    covered = curved.coordinates.covers(TRIAL)
    assert run(TRIAL[covered]).returncode == 0
    refused = run(TRIAL)
    assert refused.returncode == 2 and "where runs failed" in refused.stderr
    assert f"line {covered.argmin() + 2}:" in refused.stderr
    module = runpy.run_path(emulator.export(curved, tmp_path / "m.py", to="python")[0])
    np.testing.assert_allclose(module["chance_of_success"](TRIAL), expected, atol=1e-9)
    module["predict"]([[0.02, 0.02]])
    with pytest.warns(UserWarning, match="lies where runs failed"):
        module["predict"]([[0.5, 0.5]])


def test_a_strict_fmu_refuses_there_and_still_gives_the_chance(model, tmp_path):
    description, library = unpacked(model, tmp_path / "zoned.fmu", strict=True)
    assert description.findall(".//ScalarVariable")[3].get("name") == "chance_of_success"
    unit = Instance(description, library)
    assert unit.call("Get", 2)[0] == OK
    unit.call("Set", 0, 0.9)
    assert unit.call("Get", 2)[0] == ERROR
    assert unit.call("Get", 3) == (OK, pytest.approx(model.chance_of_success([[0.9, 0.5]])[0]))
