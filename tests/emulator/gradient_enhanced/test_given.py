import numpy as np
import pytest

import emulator
from emulator.space.space import Space
from emulator.space.variables import Derived, Input

X = emulator.design.lhs(8, 2)
Y = np.sin(X @ [2, 1])
G = np.cos(X @ [2, 1])[:, None] * [2, 1]
POINTS = X / 2 + 0.25
HELD = {"correlation": "matern", "parameters": {"theta": 2}}


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_derivatives_pass_through_log_inputs_derived_predictors_and_the_scale(scale):
    space = Space(
        [Input("k", 0.1, 10, log=True), Input("load", 1, 5)], [Derived("flux", "load * k")]
    )
    k, load = 10 ** (2 * X[:, 0] - 1), 1 + 4 * X[:, 1]
    runs, y = {"k": k, "load": load}, np.sqrt(k) + k * load**2
    gradients = np.column_stack([0.5 / np.sqrt(k) + load**2, 2 * k * load])
    model = emulator.fit(runs, y, gradients=gradients, domain=space, scale=scale, **HELD)
    assert len(model.coordinates.predictors) == 3
    for j, name in enumerate(runs):
        above, below = (model(runs | {name: runs[name] * (1 + h)}) for h in (1e-5, -1e-5))
        np.testing.assert_allclose(
            (above - below) / (2e-5 * runs[name]), gradients[:, j], rtol=1e-4
        )


def test_units_do_not_matter():
    units, offsets = np.array([1e-12, 1.0]), np.array([0, 1e6])
    moved = emulator.fit(X * units + offsets, Y * 1e-14, gradients=G * 1e-14 / units, **HELD)
    expected = emulator.fit(X, Y, gradients=G, **HELD)(POINTS)
    np.testing.assert_allclose(moved(POINTS * units + offsets) * 1e14, expected, atol=1e-6)


def test_a_dict_gives_gradients_to_the_outputs_named():
    models = emulator.fit(X, {"a": Y, "b": Y}, gradients={"a": G}, **HELD)
    np.testing.assert_allclose(models["a"].gradient(X), G, atol=1e-7)
    np.testing.assert_array_equal(models["b"](POINTS), emulator.fit(X, Y, **HELD)(POINTS))


def test_a_repeated_run_lends_its_derivatives_to_the_first():
    gradients = np.vstack([G, G[:1]])
    gradients[0] = np.nan
    model = emulator.fit(np.vstack([X, X[:1]]), np.append(Y, Y[0]), gradients=gradients, **HELD)
    np.testing.assert_allclose(model(POINTS), emulator.fit(X, Y, gradients=G, **HELD)(POINTS))


def test_derivatives_that_cannot_be_used_are_reported():
    with pytest.warns(emulator.EmulatorWarning, match="in a category"):
        model = emulator.fit({"x": X[:, 0], "kind": ["a", "b"] * 4}, Y, gradients=G, **HELD)
    assert "8 derivatives" in model.summary()
    with pytest.warns(emulator.EmulatorWarning, match="gradients are not zero"):
        emulator.fit(X, np.column_stack([Y, 0 * Y]), gradients=np.stack([G, G], axis=1), **HELD)


@pytest.mark.parametrize(
    ("outputs", "gradients", "message"),
    [
        (Y, G.T, r"must have shape \(8, 2\).*got \(2, 8\)"),
        (Y, G * [1, np.inf], "Row 0 of the gradients of y must be finite in x2"),
        (Y, "steep", "real numbers"),
        ({"a": Y, "b": Y}, G, "must be a dict by output"),
        ({"peak": Y}, {"peek": G}, 'Did you mean "peak"'),
    ],
)
def test_bad_gradients_are_refused(outputs, gradients, message):
    with pytest.raises(emulator.InputError, match=message):
        emulator.fit(X, outputs, gradients=gradients)
