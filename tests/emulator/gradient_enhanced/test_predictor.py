import numpy as np
import pytest

import emulator
from emulator.correlation.families import FAMILIES

THETA = np.array([3.0, 5.0])
X, POINTS = np.random.default_rng(0).random((2, 7, 2))
Y = np.sin(3 * X[:, 0]) * X[:, 1]
G = np.column_stack([3 * np.cos(3 * X[:, 0]) * X[:, 1], np.sin(3 * X[:, 0])])
G[2], G[4, 0] = np.nan, np.nan


def covariance(s, a, t, b):
    """Of the Gaussian process's derivatives in inputs a and b, or of its value for None."""
    pull, value = 2 * THETA * (s - t), np.exp(-THETA @ (s - t) ** 2)
    if a is None:
        return value * (1 if b is None else pull[b])
    return value * (-pull[a] if b is None else 2 * THETA[a] * (a == b) - pull[a] * pull[b])


def dense(runs, points):
    """The mean, the errors' covariance over sigma^2, and sigma^2."""
    seen = [(X[i], None, Y[i]) for i in runs]
    seen += [(X[i], j, G[i, j]) for i in runs for j in range(2) if not np.isnan(G[i, j])]
    inverse = np.linalg.inv([[covariance(s, a, t, b) for t, b, _ in seen] for s, a, _ in seen])
    cross = np.array([[covariance(s, None, t, b) for t, b, _ in seen] for s in points])
    prior = np.array([[covariance(s, None, t, None) for t in points] for s in points])
    ones, y = np.array([(a is None, value) for _, a, value in seen]).T
    information, unknown = ones @ inverse @ ones, 1 - cross @ inverse @ ones
    mu = ones @ inverse @ y / information
    rest = y - mu * ones
    left = prior - cross @ inverse @ cross.T + np.outer(unknown, unknown) / information
    return mu + cross @ inverse @ rest, left, rest @ inverse @ rest / len(y)


@pytest.fixture(scope="module")
def model():
    held = {"correlation": "gaussian", "parameters": {"theta": THETA}}
    return emulator.fit(X, Y, gradients=G, domain=(0, 1), **held)


def test_the_posterior_is_the_dense_one(model):
    mean, left, variance = dense(range(7), POINTS)
    np.testing.assert_allclose(model(POINTS), mean, atol=1e-7)
    np.testing.assert_allclose(model.covariance(POINTS), variance * left, rtol=1e-5, atol=1e-9)
    assert model.parameters["sigma"] ** 2 == pytest.approx(variance)


def test_a_run_is_left_out_with_its_derivatives(model):
    found, variance = model.loo(), model.parameters["sigma"] ** 2
    for run in range(7):
        mean, left, _ = dense(np.delete(np.arange(7), run), X[[run]])
        assert found.mean[run] == pytest.approx(mean[0], abs=1e-6)
        assert found.sd[run] ** 2 == pytest.approx(variance * left[0, 0], rel=1e-4)


@pytest.mark.parametrize("name", sorted({f.name for f in FAMILIES.values() if f.smooth}))
def test_every_smooth_family_passes_through_values_and_derivatives(name):
    fitted = emulator.fit(X, Y, gradients=G, correlation=name, starts=1)
    np.testing.assert_allclose(fitted(X), Y, atol=1e-4)
    np.testing.assert_allclose(fitted.gradient(X)[~np.isnan(G)], G[~np.isnan(G)], atol=1e-4)
