"""What the polynomial predictors and the fit with gradients owe to every caller."""

import numpy as np
import pytest

import emulator

X = emulator.design.lhs(18, 2) * [4, 1] + [1, 0]
POINTS = X[:5] / 2 + X.mean(axis=0) / 2
RATES = np.array([[[0.2, 1], [0.1, -1]], [[0, 0], [-0.3, 0.5]]])
Y = np.exp(np.einsum("abj,nj->nab", RATES, X))
METHODS = {
    "limit": {"correlation": "limit"},
    "regression": {"correlation": "none"},
    "gradients": {
        "gradients": Y[..., None] * RATES,
        "correlation": "matern",
        "parameters": {"theta": 1},
        "trend": "linear",
    },
}


@pytest.fixture(scope="module", params=METHODS)
def model(request):
    return emulator.fit(X, Y, **METHODS[request.param])


def test_many_responses_are_predicted_and_a_constant_one_exactly(model):
    found = model.predict(POINTS)
    np.testing.assert_allclose(found.mean, np.exp(np.einsum("abj,nj->nab", RATES, POINTS)), 0.01)
    np.testing.assert_array_equal(found.mean[:, 1, 0], 1)
    assert np.count_nonzero(found.sd > 0) == 15
    assert model.loo().sd.shape == Y.shape


def test_the_gradient_is_the_means_slope(model):
    slopes = [(model(POINTS + step) - model(POINTS - step)) / 2e-4 for step in 1e-4 * np.eye(2)]
    np.testing.assert_allclose(model.gradient(POINTS), np.stack(slopes, axis=-1), atol=1e-6)


def test_samples_have_the_covariance(model):
    covariance = model.covariance(POINTS)[:, :, 0, 0]
    np.testing.assert_allclose(covariance.diagonal(), model.predict(POINTS).sd[:, 0, 0] ** 2)
    draws = model.sample(POINTS, 4000)[:, :, 0, 0]
    np.testing.assert_allclose(np.cov(draws.T), covariance, atol=0.1 * covariance.max())


def test_a_saved_model_answers_the_same(model, tmp_path):
    model.save(tmp_path / "model.npz")
    loaded = emulator.load(tmp_path / "model.npz")
    np.testing.assert_array_equal(loaded(POINTS), model(POINTS))
    np.testing.assert_allclose(loaded.predict(POINTS).sd, model.predict(POINTS).sd)
    assert loaded.summary() == model.summary()


@pytest.mark.parametrize("settings", METHODS.values(), ids=METHODS)
def test_a_missing_value_is_refused_by_name(settings):
    gapped = Y.copy()
    gapped[3, 0, 1] = np.nan
    with pytest.raises(emulator.InputError, match=r"missing values, but row 3 of y\[0\]\[1\]"):
        emulator.fit(X, gapped, **settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"degree": 2}, "degree belongs to regression"),
        ({"correlation": "none", "degree": -1}, "degree must be a whole number from 0"),
        ({"correlation": "none", "trend": "linear"}, "trend does not apply"),
        ({"correlation": "limit", "nugget": 0.1}, "nugget does not apply"),
    ],
)
def test_settings_of_another_method_are_refused(settings, message):
    with pytest.raises(emulator.InputError, match=message):
        emulator.fit(X, Y, **settings)
