"""The predictor's gradient, in the user's units."""

import numpy as np
import pytest

import emulator
from emulator.correlation.families import FAMILIES
from emulator.space.space import Space
from emulator.space.variables import Derived, Input

SPACE = Space(
    [Input("k", 0.01, 100, log=True), Input("load", 2, 7)], [Derived("flux", "load**2 / (1 + k)")]
)
RNG = np.random.default_rng(0)
X, NEW = SPACE.from_unit(RNG.random((20, 2))), SPACE.from_unit(RNG.uniform(0.1, 0.9, (4, 2)))
Y = np.exp(np.sin(np.log(X[:, :1]) + np.arange(4) * X[:, 1:] / 3)).reshape(20, 2, 2)


def assert_gradient(model, points):
    expected = []
    for direction in np.eye(points.shape[1]):
        step = 1e-4 * points * direction
        change = model(points + step) - model(points - step)
        expected.append((change.T / (2 * step.sum(axis=1))).T)
    assert np.abs(expected).max() > 0.01
    np.testing.assert_allclose(model.gradient(points), np.stack(expected, -1), rtol=1e-3, atol=1e-5)


@pytest.mark.parametrize("name", sorted({family.name for family in FAMILIES.values()}))
def test_through_a_log_input_and_a_derived_predictor(name):
    assert_gradient(emulator.fit(X, Y, correlation=name, starts=1, domain=SPACE), NEW)


@pytest.mark.parametrize("trend", ["linear", "quadratic"])
@pytest.mark.parametrize("scale", ["linear", "log"])
def test_with_a_trend_a_log_output_and_a_constant_response(trend, scale):
    responses = np.column_stack([Y[:, 0], np.full(20, 3.0)])
    settings = {"trend": trend, "scale": scale, "nugget": 0.01, "starts": 1}
    assert_gradient(emulator.fit(X, responses, correlation="matern", domain=SPACE, **settings), NEW)


def test_of_the_default_fit():
    assert_gradient(emulator.fit(X, X[:, 1] ** 3 / (1 + X[:, 0] ** 0.3), domain=SPACE), NEW)


def test_a_category_has_no_slope():
    x, alloy = np.linspace(0, 1, 12), ["steel", "tin"] * 6
    y = x * np.tile([1, 3], 6)
    model = emulator.fit({"x": x, "alloy": alloy}, y, correlation="gaussian", starts=2)
    slopes = model.gradient({"x": [0.5, 0.5], "alloy": ["steel", "tin"]})
    np.testing.assert_allclose(slopes, [[1, 0], [3, 0]], atol=0.01)
