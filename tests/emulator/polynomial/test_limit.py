from decimal import Decimal, localcontext
from itertools import product

import numpy as np
import pytest

import emulator

RNG = np.random.default_rng


def fit(X, y):
    return emulator.fit(X, y, correlation="limit", domain=(0, 1))


def polynomial_27(X):
    a, b = X.T
    low = 9 + 2.5 * a - 17.5 * b + 2.5 * a * b + 19 * b**2
    return low - 7.5 * a**3 - 2.5 * a * b**2 - 5.5 * b**4 + a**3 * b**2


def function_28(X):
    a, b = X.T
    return ((30 + 5 * a * np.sin(5 * a)) * (4 + np.exp(-5 * b)) - 100) / 6


def smooth(X):
    return np.exp(X @ np.linspace(1, -0.5, X.shape[1]))


def gaussian_predictor(X, y, points, theta, exp=np.exp):
    """With no trend, in whatever arithmetic the arrays hold."""

    def correlation(left):
        return exp(-theta * ((left[:, None] - X) ** 2).sum(axis=2))

    system = np.column_stack([correlation(X), y])
    for i in range(len(X)):
        system[i] /= system[i, i]
        others = np.arange(len(X)) != i
        system[others] -= np.outer(system[others, i], system[i])
    return (correlation(points) @ system[:, -1]).astype(float)


def test_exact_on_the_papers_polynomial_where_a_plain_solve_shows_rounding():
    X, points = emulator.design.lhs(21, 2), RNG(0).random((200, 2))
    y, truth = polynomial_27(X), polynomial_27(points)
    assert np.abs(fit(X, y)(points) - truth).max() < 1e-10
    assert np.abs(gaussian_predictor(X, y, points, 1e-3) - truth).max() > 1e-3


DESIGNS = {
    "scattered": RNG(1).random((13, 2)),
    "three inputs": RNG(2).random((14, 3)),
    "one input": RNG(3).random((7, 1)),
    "grid": np.array(list(product([0, 0.3, 0.6, 1], [0, 0.5, 1]))),
    "two levels": np.array(list(product([0.0, 1.0], repeat=3))),
    "a line and a point": np.array([[0, 0], [0.25, 0.25], [0.5, 0.5], [1, 1], [0.25, 0.75]]),
}


@pytest.mark.filterwarnings("ignore:The emulator of y predicts little better")
@pytest.mark.parametrize("X", DESIGNS.values(), ids=DESIGNS)
class TestOnEachDesign:
    def test_equals_the_gaussian_predictor_at_a_tiny_theta_in_high_precision(self, X):
        points, exact = RNG(4).random((5, X.shape[1])), np.vectorize(Decimal)
        with localcontext(prec=250):
            data = exact(X), exact(smooth(X)), exact(points)
            expected = gaussian_predictor(*data, Decimal("1e-16"), np.vectorize(Decimal.exp))
        np.testing.assert_allclose(fit(X, smooth(X))(points), expected, atol=1e-9)

    def test_leave_one_out_equals_fitting_again(self, X):
        y = smooth(X)
        again = [fit(np.delete(X, i, 0), np.delete(y, i))(X[[i]])[0] for i in range(len(X))]
        np.testing.assert_allclose(fit(X, y).loo().mean, again, atol=1e-8)

    def test_is_sure_at_the_runs_alone(self, X):
        model = fit(X, smooth(X))
        assert model.predict(X).sd.max() < 1e-11
        assert model.predict(RNG(5).random((20, X.shape[1]))).sd.min() > 1e-10


@pytest.mark.filterwarnings("ignore:The emulator of y predicts little better")
@pytest.mark.parametrize(
    ("function", "runs", "inputs"),
    [(function_28, 20, 2), (function_28, 21, 2), (function_28, 40, 2), (smooth, 60, 5)],
)
def test_intervals_cover_without_being_idle(function, runs, inputs):
    points, covered, widths = RNG(6).random((400, inputs)), [], []
    for seed in range(10):
        X = emulator.design.lhs(runs, inputs, seed=seed)
        found, truth = fit(X, function(X)).predict(points), function(points)
        low, high = found.interval()
        covered.append(np.mean((low <= truth) & (truth <= high)))
        widths.append(np.linalg.norm(found.sd) / np.linalg.norm(found.mean - truth))
    assert np.mean(covered) > 0.88
    assert np.median(widths) < 6


def test_runs_in_a_small_corner_of_the_domain_lose_no_digits():
    unit, points = emulator.design.lhs(21, 2), RNG(0).random((50, 2))
    model = fit(0.99 + unit / 100, polynomial_27(unit))
    np.testing.assert_allclose(model(0.99 + points / 100), polynomial_27(points), atol=1e-8)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (np.linspace(0, 1, 80)[:, None], "rounding takes over"),
        (RNG(0).random((70, 60)), "at most 20,000 monomials"),
    ],
)
def test_designs_beyond_reach_are_refused(X, message):
    with pytest.raises(emulator.InputError, match=message):
        fit(X, smooth(X))


def test_clashing_repeats_are_refused():
    with pytest.warns(match="same inputs"), pytest.raises(emulator.InputError, match="disagree"):
        fit([0, 0.5, 0.5, 1], [1, 2, 3, 4])
