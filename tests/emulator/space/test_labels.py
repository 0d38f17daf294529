"""Labelled and masked data at every entry: matched by label, or refused."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import emulator
from emulator import EmulatorWarning, InputError
from tests.support import need_module

RUNS, TIMES = [f"case {n}" for n in range(12)], [0.1, 0.2, 0.7]
X = pd.DataFrame(np.random.default_rng(0).random((12, 2)), RUNS, ["a", "b"])
Y = xr.DataArray(np.outer(X.a, TIMES) + np.array(X[["b"]]), {"run": RUNS, "time": TIMES})
QUICK = {"correlation": "none", "degree": 1, "domain": (0, 1)}
POINT = pd.Series({"b": 0.2, "a": 0.6})


def labelled(frame):
    return xr.DataArray(frame, dims=("run", "input"))


@pytest.fixture(scope="module")
def model():
    return pickle.loads(pickle.dumps(emulator.fit(X, Y, **QUICK)))


@pytest.mark.parametrize(
    "points",
    [
        POINT,
        [POINT, POINT[::-1]],
        [dict(POINT)],
        POINT.to_xarray(),
        POINT.to_frame().T.assign(c=1).rename(columns={"c": 0}),
        POINT.to_frame().T.to_records(index=False),
        labelled(POINT.to_frame().T),
        labelled(POINT.to_frame().T).T,
        xr.Dataset({"b": ("run", [0.2])}, {"a": ("run", [0.6])}),
        {"a": pd.Series({"p": 0.6, "q": 0.1}), "b": pd.Series({"q": 0.9, "p": 0.2})},
    ],
)
def test_points_are_matched_by_name(model, points):
    np.testing.assert_allclose(model(points)[0], 0.6 * np.array(TIMES) + 0.2)
    np.testing.assert_allclose(model.gradient(points)[0, :, 0], TIMES)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (np.ma.masked_equal([[0.5, 0.25]], 0.25), "row 0, column b"),
        ([np.ma.masked_equal([0.5, 0.25], 0.25)], "row 0, column b"),
        ({"a": np.ma.masked_equal([1, 0], 0), "b": [0, 1]}, "row 1, column a"),
        (pd.Series({"a": 0.5, "c": 0.5}), 'no column "b"'),
        (labelled(X.rename(columns=str.upper)), 'no column "a"'),
        ({"a": X.a[:3], "b": X.b[1:4]}, "must have the labels"),
        (xr.Dataset({"a": ("p", [0, 1]), "b": ("q", [0, 1])}), "one dimension"),
    ],
)
def test_points_are_refused(model, points, cause):
    for method in (model, model.predict, model.sample, model.covariance):
        with pytest.raises(InputError, match=cause):
            method(points)
    with pytest.raises(InputError, match=cause):
        emulator.propagate(model, samples=points)


@pytest.mark.parametrize("x", [X, labelled(X), labelled(X).T, labelled(X).to_dataset("input")])
@pytest.mark.parametrize(
    "y", [Y[::-1], Y[::-1].T, Y.to_pandas()[::-1], [Y[0], *(row[::-1] for row in Y[1:])]]
)
def test_runs_are_matched_by_label(x, y):
    fitted = emulator.fit(x, y, **QUICK)
    assert fitted.space.names == ("a", "b")
    np.testing.assert_array_equal(fitted.observed, Y)


def test_other_runs_are_refused_and_a_default_index_earns_a_warning():
    with pytest.raises(InputError, match="y must have the labels of the runs"):
        emulator.fit(X[:-1], X.a[1:], **QUICK)
    plain = X.reset_index(drop=True)
    with pytest.warns(EmulatorWarning, match="another order"):
        np.testing.assert_array_equal(emulator.fit(plain, plain.a[::-1], **QUICK).observed, X.a)
    with pytest.warns(EmulatorWarning, match="paired in order"):
        emulator.fit(X, plain.a, **QUICK)


def test_masked_outputs_are_missing():
    filled = np.where(np.eye(12, 3), -999, Y)
    masked = np.ma.masked_equal(filled, -999)
    marked = xr.DataArray(filled, attrs={"_FillValue": -999})
    for y in (masked, list(masked), marked, pd.DataFrame(masked).astype("Float64")):
        with pytest.warns(EmulatorWarning, match="missing values in 3 of 12"):
            fitted = emulator.fit(X.to_numpy(), y, correlation="matern", starts=1)
        np.testing.assert_array_equal(np.isnan(fitted.observed), masked.mask)


def test_gradients_ranges_and_hyperparameters_are_matched_by_label():
    slopes = pd.DataFrame({"b": 2 * X.b, "a": 3.0})[::-1]
    domain = pd.DataFrame({"low": [0, -1], "high": [1, 2]}, ["b", "a"])
    given = {"correlation": "gaussian", "parameters": {"theta": pd.Series({"b": 1.0, "a": 2.0})}}
    fitted = emulator.fit(X, 3 * X.a + X.b**2, gradients=slopes, domain=domain, **given)
    np.testing.assert_allclose(fitted.gradient(POINT), [[3, 0.4]], atol=0.01)
    assert [v.low for v in fitted.space.inputs] == [-1, 0]
    np.testing.assert_allclose(fitted.parameters["theta"], [2, 1])
    with pytest.raises(InputError, match="gradient of y must have the labels"):
        emulator.fit(X, X.a, gradients=slopes.rename(columns=str.upper), **given)


def test_measurements_are_matched_by_label(model):
    from emulator.analysis.measurements import Measurements

    y = Y[:2, [2, 0]].assign_coords(time=np.float32([0.7, 0.1]))
    expected = np.where([1, 0, 1], Y[:2], np.nan)
    errors = xr.DataArray([2.0, 1.0], {"run": RUNS[1::-1]})
    for given in (
        {"a": X.a[1::-1], "y": y.T, "y_sd": errors},
        {"y": y.to_pandas(), "y_sd": errors.broadcast_like(y), "a": X.a[1::-1]},
        xr.Dataset({"y": y, "y_sd": errors}, {"a": ("run", X.a[:2])}),
        {"a": X.a[:2], "y": np.ma.array(Y[:2], mask=np.isnan(expected)), "y_sd": [[1], [2]]},
    ):
        found = Measurements.of(model, given)
        order = found.sd[:, 0].argsort()
        np.testing.assert_array_equal(found.values[order], expected)
        np.testing.assert_array_equal(found.conditions[order, 0], X.a[:2])
    with pytest.raises(InputError, match=r"given at 1\.7"):
        emulator.calibrate(model, {"y": y.assign_coords(time=[1.7, 0.1]), "y_sd": 1})


def test_the_estimator_matches_labels_and_refuses_masks():
    need_module("sklearn")
    from emulator.sklearn import EmulatorRegressor

    regressor = EmulatorRegressor(correlation="matern", starts=1).fit(labelled(X), Y[::-1])
    np.testing.assert_allclose(regressor.predict(labelled(X)[:, ::-1]), Y, atol=1e-3)
    assert regressor.score(X, Y[::-1, ::-1]) > 0.999
    with pytest.raises(ValueError, match="NaN"):
        regressor.fit(X, np.ma.masked_greater(X.a.to_numpy(), 0.5))
