import numpy as np
import pytest

import emulator
from emulator import InputError

HEAT = np.array([0.1, 0.5, 0.9])


@pytest.fixture(scope="module")
def model():
    heat, start, rate, idle = emulator.design.lhs(30, 4).T
    X = {"heat": heat, "start": start, "rate": rate, "idle": idle}
    y = start + rate * heat
    settings = {"correlation": "gaussian", "trend": "quadratic", "nugget": 1e-8, "starts": 1}
    return emulator.fit(X, {"y": y, "T": np.c_[start, rate]}, domain=(0, 1), **settings)


def test_the_posterior_of_a_straight_line_is_the_exact_one(model):
    measured = {"heat": HEAT, "y": 0.4 + 0.5 * HEAT, "y_sd": 0.02}
    found = emulator.calibrate(model, measured)
    basis = np.c_[np.ones(3), HEAT] / 0.02
    samples = np.array([found.samples["start"], found.samples["rate"]])
    np.testing.assert_allclose(samples.mean(axis=1), [0.4, 0.5], atol=0.005)
    np.testing.assert_allclose(np.cov(samples), np.linalg.inv(basis.T @ basis), rtol=0.2)
    assert found.parameters["rate"].best == pytest.approx(0.5, abs=1e-3)
    assert [p.determined for p in found.parameters.values()] == [True, True, False]
    assert found.fits and found.converged and 0.9 < found.ruled_out < 1
    assert "do not determine idle" in str(found)


@pytest.mark.full
def test_a_field_with_a_gap_and_a_prior(model):
    measured = {"T": [[0.3, np.nan]], "T_sd": 0.05}
    priors = {"start": {"normal": [0.5, 0.05]}, "idle": 0.5, "heat": 0.5}
    found = emulator.calibrate(model, measured, priors=priors)
    assert found.parameters["start"].median == pytest.approx(0.4, abs=0.01)
    assert list(found.parameters) == ["start", "rate"] and found.measured == 1


def test_it_says_when_nothing_fits(model):
    found = emulator.calibrate(model, {"heat": HEAT, "y": [0.5, 1.2, 0.5], "y_sd": 0.02})
    assert not found.fits and found.ruled_out == 1 and "y in experiment 2" in str(found)


def test_the_emulators_own_error_widens_the_posterior():
    x = np.array([0, 0.3, 0.7, 1])
    rough = emulator.fit(x, x, correlation="exponential", parameters={"theta": 1})
    found = emulator.calibrate(rough, {"y": 0.5, "y_sd": 1e-4})
    assert found.samples["x1"].std() > 0.5 * rough.predict([0.5]).sd[0] > 0.05


@pytest.mark.parametrize(
    ("measured", "message"),
    [
        ({"y": [1]}, "Add y_sd"),
        ({"y": [1, 1], "y_sd": [1, 0]}, "Experiment 2"),
        ({"y": [1], "y_sd": 1, "heat": 7}, "outside the trained"),
        ({"y": [1, 2], "y_sd": 1, "heat": [0.1] * 3}, "differ in length"),
        ({"yy": [1], "yy_sd": 1}, "Did you mean"),
    ],
)
def test_bad_measurements(model, measured, message):
    with pytest.raises(InputError, match=message):
        emulator.calibrate(model, measured)
