import numpy as np
import pytest

import emulator
from tests.support import published

PLAIN = {"correlation": "piecewise-cubic", "criterion": "likelihood"}
RNG = np.random.default_rng(0)
X, NEW = RNG.random((25, 2)), 0.1 + 0.8 * RNG.random((40, 2))


def curves(points):
    return np.sin(3 * points[:, :1] + np.linspace(0, 1, 6)) + points[:, 1:] * np.arange(6)


@pytest.mark.parametrize(("runs", "rmse"), [(20, 0.2093), (30, 0.1506), (40, 0.1266), (50, 0.1856)])
def test_methane_matches_mitchell_and_morris(runs, rmse):
    t, y = (column[:runs] for column in published("methane"))
    errors = emulator.fit(t, y, **PLAIN).loo().mean - y
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(rmse, abs=1e-4)


@pytest.mark.parametrize("criterion", ["likelihood", "squared-bias"])
def test_a_field_is_interpolated_and_predicted(criterion):
    model = emulator.fit(X, curves(X), correlation="piecewise-cubic", criterion=criterion)
    np.testing.assert_allclose(model(X), curves(X), atol=1e-4)
    np.testing.assert_allclose(model(NEW), curves(NEW), atol=0.03)


def test_prediction_and_leave_one_out_match_the_dense_formulas():
    t, y = (column[:20] for column in published("methane"))
    model = emulator.fit(t, y, **PLAIN)
    theta = model.parameters["theta"]

    def correlation(a, b):
        s = np.abs(a[:, None] - b) / theta
        return np.prod(np.where(s < 0.5, 1 - 6 * s**2 + 6 * s**3, 2 * (1 - s) ** 3), axis=2)

    inverse = np.linalg.inv(correlation(t, t))
    mu = (inverse @ y).sum() / inverse.sum()
    variance = (y - mu) @ inverse @ (y - mu) / 20

    def posterior(at, rows):
        gain = np.linalg.solve(correlation(t[rows], t[rows]), correlation(t[rows], at)).T
        explained = np.sum(gain * correlation(at, t[rows]), axis=1)
        return mu + gain @ (y[rows] - mu), np.sqrt(variance * (1 - explained))

    new = np.random.default_rng(1).random((5, 7))
    found = model.predict(new)
    np.testing.assert_allclose([found.mean, found.sd], posterior(new, np.arange(20)), rtol=1e-6)
    np.testing.assert_allclose(found.interval(0.95)[1], found.mean + 1.959964 * found.sd)
    left_out = np.hstack([posterior(t[[i]], np.arange(20) != i) for i in range(20)])
    np.testing.assert_allclose([model.loo().mean, model.loo().sd], left_out, rtol=1e-6)


@pytest.mark.parametrize("shape", [(), (1,), (6,), (2, 3)])
def test_shapes_are_never_squeezed(shape):
    Y = curves(X)[:, : int(np.prod(shape))].reshape(25, *shape)
    model = emulator.fit(X, Y, **PLAIN)
    assert model(NEW[:1]).shape == model.predict(NEW[:1]).sd.shape == (1, *shape)
    assert model.loo().mean.shape == Y.shape


def test_each_response_has_its_own_mean_and_variance():
    y = curves(X)[:, 1]
    found = emulator.fit(X, np.column_stack([y, 1e6 + 100 * y, 0 * y + 0.1]), **PLAIN).predict(NEW)
    np.testing.assert_allclose(found.mean[:, 1], 1e6 + 100 * found.mean[:, 0])
    np.testing.assert_allclose(found.sd[:, 1], 100 * found.sd[:, 0], rtol=1e-5)
    assert (found.mean[:, 2] == 0.1).all() and (found.sd[:, 2] == 0).all()


def test_named_outputs_take_their_own_repair():
    ramps = np.maximum(0, np.linspace(0, 1, 7) - X[:, :1])
    outputs = {"ramp": ramps, "free": ramps}
    model = emulator.fit(X, outputs, monotone={"ramp": "increasing"}, bounds={"ramp": (0, None)})
    assert model(NEW)["free"].min() < 0
    found = model["ramp"].predict(NEW)
    assert found.mean.min() == found.interval()[0].min() == 0
    assert (np.diff(found.mean) >= 0).all() and found.repair.moved > 0
    np.testing.assert_array_equal(model["ramp"](NEW), found.mean)


def test_runs_that_break_their_declared_order_are_reported():
    with pytest.warns(emulator.EmulatorWarning, match="breaks its own bounds or order"):
        emulator.fit(X, curves(X), monotone="decreasing", **PLAIN)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"correlation": "piecewise_cubic"}, 'Did you mean "piecewise-cubic"'),
        ({"bounds": (1, 0)}, "low < high"),
        ({"monotone": {"z": "increasing"}}, "names no output"),
        ({"monotone": "increasing", "along": 0}, "other than the runs"),
        ({"Y": np.ones(24)}, "each of the 25 runs"),
        ({"Y": np.where(np.arange(25) == 3, np.inf, 1.0)}, "Row 3"),
        ({"X": X[:1], "Y": [1.0]}, "two runs"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(emulator.InputError, match=message):
        emulator.fit(**{"X": X, "Y": curves(X), **arguments})


def test_errors_on_both_sides_of_a_missing_run_go_together():
    x = np.linspace(0, 1, 9)
    Y = np.column_stack([np.sin(4 * x)] * 2)
    Y[4, 1] = np.nan
    with pytest.warns(emulator.EmulatorWarning, match="missing"):
        model = emulator.fit(x, Y, correlation="matern", parameters={"theta": 3})
    complete, gapped = model.covariance([0.49, 0.51])[0, 1]
    assert complete < 0 < gapped


def test_only_a_declared_range_is_strict():
    model = emulator.fit(X, curves(X), domain={"x1": (0, 1)}, **PLAIN)
    model([0.5, X[:, 1].max() + 0.02])
    with pytest.warns(emulator.EmulatorWarning, match="x1 = 1.02"):
        model([1.02, 0.5])
