"""The shared-factor predictor against textbook kriging of one response at a time."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

import emulator
from emulator.kriging.criteria import CRITERIA
from emulator.kriging.hyperparameters import HyperparameterSpace
from emulator.kriging.objective import Objective

RNG = np.random.default_rng(0)
X, NEW, THETA = RNG.random((16, 2)), RNG.random((5, 2)), np.array([6.0, 4.0])
Y = np.column_stack([np.sin(5 * X[:, 0]) + X[:, 1], 40 * X.prod(axis=1) ** 2, np.cos(4 * X[:, 1])])
GAPPED = Y.copy()
GAPPED[[1, 7, 8], 0] = GAPPED[7, 1] = np.nan
LIKELIHOODS = ["likelihood", "restricted-likelihood"]
TRENDS = {"constant": 1, "linear": 3, "quadratic": 6}


def correlation(left, right):
    s = THETA * np.abs(left[:, None] - right)
    return np.prod((1 + s) * np.exp(-s), axis=2)


@dataclass
class Dense:
    x: np.ndarray
    y: np.ndarray
    trend: str = "constant"
    nugget: float = 0.0
    criterion: str = "likelihood"

    def basis(self, at):
        a, b = at.T
        return np.column_stack([a**0, a, b, a * a, a * b, b * b])[:, : TRENDS[self.trend]]

    def prior(self, at):
        return correlation(at, at) + self.nugget * np.eye(len(at))

    def without(self, rows):
        return replace(self, x=np.delete(self.x, rows, axis=0), y=np.delete(self.y, rows))

    def estimates(self):
        """The generalised least squares trend, and the variance."""
        F, inverse = self.basis(self.x), np.linalg.inv(self.prior(self.x))
        beta = np.linalg.solve(F.T @ inverse @ F, F.T @ inverse @ self.y)
        count = len(F) - len(beta) * (self.criterion == "restricted-likelihood")
        return beta, (self.y - F @ beta) @ inverse @ (self.y - F @ beta) / count

    def posterior(self, at, beta=None):
        """The mean, and the covariance over the variance. The trend is unknown unless given."""
        F, prior, cross = self.basis(self.x), self.prior(self.x), correlation(self.x, at)
        if beta is not None:
            gain = np.linalg.solve(prior, cross).T
            return self.basis(at) @ beta + gain @ (self.y - F @ beta), self.prior(at) - gain @ cross
        bordered = np.block([[prior, F], [F.T, np.zeros((F.shape[1],) * 2)]])
        right = np.vstack([cross, self.basis(at).T])
        gain = np.linalg.solve(bordered, right).T
        return gain[:, : len(F)] @ self.y, self.prior(at) - gain @ right


def fit(responses, **settings):
    held = {"correlation": "matern-3/2", "parameters": {"theta": THETA}, "domain": (0, 1)}
    return emulator.fit(X, responses, **held | settings)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-8)


@pytest.fixture(
    params=[(t, n, c) for t in TRENDS for n in (0.0, 0.05) for c in LIKELIHOODS], ids=str
)
def settings(request):
    return dict(zip(("trend", "nugget", "criterion"), request.param, strict=True))


def test_complete_runs(settings):
    model = fit(Y, **settings)
    found, left_out, covariance = model.predict(NEW), model.loo(), model.covariance(NEW)
    # The papers' own model takes its estimated mean as exact.
    is_known = (settings["trend"], settings["criterion"]) == ("constant", "likelihood")
    for k, y in enumerate(Y.T):
        dense = Dense(X, y, **settings)
        beta, variance = dense.estimates()
        known = beta if is_known else None
        mean, unit = dense.posterior(NEW, known)
        assert_close(model.parameters["trend"][:, k], beta)
        assert_close(model.parameters["sigma"][k] ** 2, variance)
        assert_close([found.mean[:, k], found.sd[:, k] ** 2], [mean, variance * unit.diagonal()])
        assert_close(covariance[:, :, k], variance * unit)
        for i in range(len(X)):
            mean, unit = dense.without(i).posterior(X[[i]], known)
            assert_close(left_out.mean[i, k], mean[0])
            assert_close(left_out.sd[i, k] ** 2, variance * unit[0, 0])


def test_each_response_is_fitted_to_the_runs_that_have_it(settings):
    with pytest.warns(emulator.EmulatorWarning, match="missing values in 3 of 16 runs"):
        model = fit(GAPPED, **settings)
    found, left_out = model.predict(NEW), model.loo()
    for k, y in enumerate(GAPPED.T):
        whole, gaps = Dense(X, y, **settings), np.flatnonzero(np.isnan(y))
        variance = whole.without(gaps).estimates()[1]
        mean, unit = whole.without(gaps).posterior(NEW)
        assert_close([found.mean[:, k], found.sd[:, k] ** 2], [mean, variance * unit.diagonal()])
        for i in range(len(X)):
            mean, unit = whole.without([*gaps, i]).posterior(X[[i]])
            assert_close(left_out.mean[i, k], mean[0])
            assert_close(left_out.sd[i, k] ** 2, variance * unit[0, 0])


def test_restricted_likelihood_gives_students_intervals():
    found = fit(Y, trend="linear", criterion="restricted-likelihood").predict(NEW)
    assert_close(found.interval(0.9), stats.t.interval(0.9, 16 - 3, found.mean, found.sd))


def test_samples_have_the_posterior_mean_and_covariance():
    model, near = fit(Y, trend="linear"), 0.5 + 0.2 * NEW
    draws = model.sample(near, count=20_000, seed=1)
    for k, y in enumerate(Y.T):
        dense = Dense(X, y, "linear")
        mean, unit = dense.posterior(near)
        root = np.linalg.cholesky(dense.estimates()[1] * unit)
        white = np.linalg.solve(root, (draws[:, :, k] - mean).T)
        np.testing.assert_allclose(white.mean(axis=1), 0, atol=0.04)
        np.testing.assert_allclose(np.cov(white), np.eye(5), atol=0.04)
    np.testing.assert_array_equal(model.sample(near, seed=1), model.sample(near, seed=1))


def test_samples_pass_through_the_runs_and_agree_at_a_repeated_point():
    draws = fit(Y).sample(np.vstack([X[:2], NEW[:1], NEW[:1]]), count=5)
    np.testing.assert_allclose(draws[:, :2] - Y[:2], 0, atol=1e-4)
    np.testing.assert_allclose(draws[:, 2], draws[:, 3], atol=1e-4)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_each_criterion_is_what_its_name_says(criterion):
    dense = Dense(X, Y[:, 0], "linear", 0.05, criterion)
    F, prior = dense.basis(X), dense.prior(X)
    fitted = fit(dense.y, trend="linear", nugget=0.05, criterion=criterion).parameters

    def loss(beta, sigma):
        """Minus a mean log density, less its constants; or the logarithm of an RMSE."""
        residuals, constants = dense.y - F @ beta, np.log(2 * np.pi * np.e) / 2
        if criterion == "likelihood":
            return (
                -stats.multivariate_normal.logpdf(residuals, cov=sigma**2 * prior) / 16 - constants
            )
        if criterion == "restricted-likelihood":
            contrasts = np.linalg.svd(F)[0][:, 3:].T
            covariance = sigma**2 * contrasts @ prior @ contrasts.T
            density = stats.multivariate_normal.logpdf(contrasts @ dense.y, cov=covariance)
            return (np.linalg.slogdet(F.T @ F)[1] / 2 - density) / 13 - constants
        each = [dense.without(i).posterior(X[[i]], beta) for i in range(16)]
        mean, unit = np.array([(mean.item(), unit.item()) for mean, unit in each]).T
        if criterion == "squared-bias":
            return np.log(np.mean((dense.y - mean) ** 2)) / 2
        return -stats.norm.logpdf(dense.y, mean, sigma * np.sqrt(unit)).mean() - constants

    objective = Objective(
        HyperparameterSpace("matern-3/2", 2, 0.05), CRITERIA[criterion], X, F, Y[:, :1]
    )
    least = loss(fitted["trend"], fitted["sigma"])
    assert objective(np.log(THETA))[0] == pytest.approx(least)
    for nudge in 0.01 * np.vstack([np.eye(4), -np.eye(4)]):
        assert loss(fitted["trend"] + nudge[:3], fitted["sigma"] + nudge[3]) >= least - 1e-12


def test_an_estimated_nugget_finds_the_noise():
    rng = np.random.default_rng(2)
    x = rng.random((80, 1))
    y = np.sin(6 * x[:, 0]) + rng.normal(0, 0.1, 80)
    model = emulator.fit(x, y, correlation="gaussian", nugget="estimated", starts=3)
    noise = model.parameters["sigma"] * np.sqrt(model.parameters["nugget"])
    assert noise == pytest.approx(0.1, rel=0.2)
    assert np.std(model(x) - np.sin(6 * x[:, 0])) < 0.05


def test_a_quadratic_trend_gives_a_quadratic_exactly():
    def quadratic(at):
        return 1 + at[:, 0] - 3 * at.prod(axis=1) + at[:, 1] ** 2

    assert_close(fit(quadratic(X), trend="quadratic")(NEW), quadratic(NEW))


def test_a_trend_needs_enough_runs():
    with pytest.raises(emulator.InputError, match="6 terms, too many for 6 runs"):
        emulator.fit(X[:6], Y[:6], correlation="matern", trend="quadratic")
