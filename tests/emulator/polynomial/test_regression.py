from itertools import product

import numpy as np
import pytest
from scipy.special import eval_sh_legendre

import emulator

RNG = np.random.default_rng


def fit(X, y, degree=None):
    return emulator.fit(X, y, correlation="none", degree=degree, domain=(0, 1))


def curved(X):
    return np.sin(3 * X[:, 0]) + np.exp(X[:, 0] * X[:, 1])


def dense_basis(X, exponents):
    return np.prod(eval_sh_legendre(exponents, X[:, None]) * np.sqrt(2 * exponents + 1), axis=2)


def test_agrees_with_the_dense_formulas():
    X, points = RNG(0).random((30, 2)), RNG(1).random((6, 2))
    y = curved(X)
    model = fit(X, y, 2)
    exponents = model.parameters["exponents"]
    assert sorted(map(tuple, exponents)) == [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0)]
    Z, new = dense_basis(X, exponents), dense_basis(points, exponents)
    bread = np.linalg.inv(Z.T @ Z)
    beta = bread @ Z.T @ y
    left_out = [Z[i] @ np.linalg.lstsq(np.delete(Z, i, 0), np.delete(y, i))[0] for i in range(30)]
    sampling = bread @ Z.T @ np.diag((y - left_out) ** 2) @ Z @ bread
    covariance = new @ sampling @ new.T + np.sum((y - Z @ beta) ** 2) / (30 - 6) * np.eye(6)

    np.testing.assert_allclose(model.parameters["trend"], beta)
    np.testing.assert_allclose(model.parameters["trend_sd"].ravel() ** 2, sampling.diagonal())
    np.testing.assert_allclose(model(points), new @ beta)
    np.testing.assert_allclose(model.covariance(points), covariance)
    np.testing.assert_allclose(model.loo().mean, left_out)


def test_sampling_variance_and_coverage_hold_over_repeated_designs():
    rng, estimates, variances, covered = RNG(2), [], [], []
    for _ in range(300):
        X, points = rng.random((150, 2)), rng.random((50, 2))
        model = fit(X, curved(X), 2)
        estimates.append(model.parameters["trend"])
        variances.append(model.parameters["trend_sd"].ravel() ** 2)
        low, high = model.predict(points).interval()
        covered.append((low <= curved(points)) & (curved(points) <= high))
    np.testing.assert_allclose(np.mean(variances, axis=0), np.var(estimates, axis=0), rtol=0.3)
    assert 0.93 < np.mean(covered) < 0.99


def test_the_default_degree_has_the_least_leave_one_out_error():
    X = RNG(3).random((40, 2))
    y = np.abs(X[:, 0] - 0.4) + X[:, 1]
    errors = [np.inf] + [fit(X, y, degree).cv_error for degree in range(1, 6)]
    assert fit(X, y).parameters["degree"] == np.argmin(errors)


def test_a_polynomial_is_found_at_its_own_degree():
    X, points = RNG(4).random((2, 40, 2))
    model = fit(X, X[:, 0] ** 2 * X[:, 1])
    assert model.parameters["degree"] == 3
    np.testing.assert_allclose(model(points), points[:, 0] ** 2 * points[:, 1], atol=1e-12)


def test_terms_that_two_levels_cannot_show_are_left_out():
    X = np.array(list(product([0.0, 1.0], repeat=4)))
    exponents = fit(X, curved(X), 2).parameters["exponents"]
    assert (len(exponents), exponents.max()) == (11, 1)


def test_too_high_a_degree_is_refused_with_the_highest_possible():
    X = RNG(5).random((12, 2))
    with pytest.raises(emulator.InputError, match="degree must be at most 3 for these 12 runs"):
        fit(X, curved(X), 4)
