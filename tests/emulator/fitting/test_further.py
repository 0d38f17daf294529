import numpy as np
import pytest

import emulator
from emulator.fitting.further import fit_in_own_units

X = emulator.design.maximin_lhs(15, 2)
NEW = np.array([[0.3, 0.6]])


def test_a_small_response_is_not_drowned_by_a_large_noisy_one():
    values = np.c_[
        1e-6 * np.sin(3 * X[:, 0]), np.random.default_rng(0).normal(0, 1e6, 15), [7] * 15
    ]
    model = fit_in_own_units(values, lambda unit: emulator.fit(X, unit, align=False))
    np.testing.assert_allclose(model(NEW)[0, [0, 2]], [1e-6 * np.sin(0.9), 7], rtol=0.02)
    np.testing.assert_array_equal(model.observed, values)


def test_a_response_that_no_run_has_is_left_out(tmp_path):
    values = np.c_[X[:, 0], [np.nan] * 15, X.sum(axis=1)]
    with pytest.warns(emulator.EmulatorWarning, match=r"y\[1\] is missing in 15 of 15.*left out"):
        model = emulator.fit(X, values, monotone="increasing")
    model.save(tmp_path / "model.npz")
    prediction = emulator.load(tmp_path / "model.npz").predict(NEW)
    np.testing.assert_allclose(prediction.mean, [[0.3, np.nan, 0.9]], atol=1e-3)
    assert np.isnan(prediction.sd).tolist() == [[False, True, False]] and model.cv_error < 0.01
