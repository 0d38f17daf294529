"""The contract that every correlation family keeps."""

import numpy as np
import pytest
from scipy.special import gamma, kv

import emulator
from emulator.correlation.families import FAMILIES
from emulator.kriging.cholesky import Cholesky
from emulator.kriging.hyperparameters import HyperparameterSpace
from tests.support import finite_differences

DISTINCT = {family.name: family for family in FAMILIES.values()}
SITES = np.random.default_rng(0).random((9, 3))
RATES = np.array([0.4, 0.7, 0.9])


@pytest.fixture(params=DISTINCT.values(), ids=DISTINCT)
def family(request):
    return request.param


@pytest.fixture
def shapes(family):
    if not family.shape_bounds:
        return np.zeros(3)
    low, high = np.clip(family.shape_bounds, -2, 2)
    return family.shapes(RATES, low + (high - low) * np.array([0.3, 0.6, 0.8]))[0]


@pytest.mark.parametrize("predictors", [1, 3])
def test_positive_definite_wherever_a_search_can_go(family, predictors):
    rng, search_space = np.random.default_rng(1), HyperparameterSpace(family.name, predictors)
    sites = np.vstack([np.zeros(predictors), np.ones(predictors), rng.random((30, predictors))])
    low, high = search_space.table[:2]
    # Clipping puts many of the draws on the bounds themselves.
    for shares in rng.uniform(-0.5, 1.5, (60, len(low))).clip(0, 1):
        matrix = search_space.decode(low + (high - low) * shares)[0].matrix(sites, sites)
        np.testing.assert_allclose(matrix, matrix.T, atol=1e-15)
        np.testing.assert_allclose(matrix.diagonal(), 1)
        assert matrix.min() >= 0 and np.linalg.eigvalsh(matrix)[0] > -1e-12
        assert np.isfinite(Cholesky(matrix).log_determinant)


def test_starts_lie_within_the_bounds(family):
    (low, high), (first, last) = family.rate_bounds, family.rate_starts
    assert low <= first < last <= high


@pytest.mark.parametrize("runs", [9, 100], ids=["one block of pairs", "two"])
def test_the_pullback_is_the_derivative_of_the_matrix(family, shapes, runs):
    rng = np.random.default_rng(2)
    sites, sensitivity = RATES * rng.random((runs, 3)), rng.normal(size=(runs, runs))
    sensitivity += sensitivity.T

    def total(sites, shapes):
        return np.vdot(sensitivity, family.matrix(sites, sites, shapes))

    matrix, pullback = family.differentiate(sites, shapes)
    by_site, by_shape = pullback(sensitivity)
    np.testing.assert_allclose(matrix, family.matrix(sites, sites, shapes), rtol=1e-12)
    last = finite_differences(lambda s: total(np.vstack([sites[:-3], s]), shapes), sites[-3:], 1e-7)
    np.testing.assert_allclose(by_site[-3:], last, rtol=1e-4, atol=1e-5)
    expected = finite_differences(lambda s: total(sites, s), shapes)
    np.testing.assert_allclose(by_shape, expected, rtol=1e-5, atol=1e-6)


def test_slopes_are_finite_at_the_sites_themselves(family, shapes):
    slopes = family.slopes(RATES * SITES, RATES * SITES, shapes)
    assert np.isfinite(slopes).all() and not slopes.diagonal(axis1=1, axis2=2).any()


def test_smooth_says_whether_the_peak_is_flat(family, shapes):
    near = family.matrix(np.zeros((1, 3)), np.full((1, 3), 1e-5), shapes)
    assert (1 - near.item() < 1e-8) == family.smooth


def test_describe_and_interpret_are_inverses(family, shapes):
    rates, found = family.interpret(family.describe(RATES, shapes))
    np.testing.assert_allclose(rates, RATES)
    assert (found is None) == (family.shape_bounds is None)
    if found is not None:
        np.testing.assert_allclose(found, shapes)


def test_parameters_of_the_wrong_name_or_sign_are_refused(family, shapes):
    with pytest.raises(emulator.InputError, match=f"parameters of {family.name} must be .*length"):
        family.interpret({"length": RATES})
    named = family.describe(RATES, shapes)
    for name in named:
        with pytest.raises(emulator.InputError, match=f"{name} must lie between"):
            family.interpret(named | {name: -named[name]})


def test_a_fit_interpolates_and_its_parameters_give_it_again(family):
    rng = np.random.default_rng(3)
    X, new = rng.random((14, 2)), rng.random((5, 2))
    y, settings = np.sin(7 * X[:, 0]) * np.cos(4 * X[:, 1]), {"domain": (0, 1)}
    model = emulator.fit(X, y, correlation=family.name, starts=2, **settings)
    at_runs, elsewhere = model.predict(X), model.predict(new)
    np.testing.assert_allclose(at_runs.mean, y, atol=1e-6)
    assert at_runs.sd.max() < 1e-4 < elsewhere.sd.min()
    named = {k: v for k, v in model.parameters.items() if k not in ("nugget", "trend", "sigma")}
    again = emulator.fit(X, y, correlation=family.name, parameters=named, **settings)
    np.testing.assert_allclose(again(new), elsewhere.mean, atol=1e-6)


def matern(order):
    return lambda s: 2 ** (1 - order) / gamma(order) * s**order * kv(order, s)


def cubic(d, rho, gamma):
    a, b = np.linalg.solve([[1 / 2, -1 / 6], [1 - gamma, -1]], [1 - rho, 0])
    return 1 - a * d**2 / 2 + b * d**3 / 6


def smoothed_exponential(d, rho, gamma):
    return 1 + (1 - rho) * (1 - gamma**d + d * np.log(gamma)) / (gamma - 1 - np.log(gamma))


def piecewise_cubic(d, theta):
    s = d / theta
    return np.select([s < 0.5, s < 1], [1 - 6 * s**2 + 6 * s**3, 2 * (1 - s) ** 3])


PRODUCTS = [
    ("linear", {"rho": 0.3}, lambda d, rho: 1 - (1 - rho) * d),
    ("cubic", {"rho": 0.5, "gamma": 0.4}, cubic),
    ("exponential", {"rho": 0.3}, lambda d, rho: rho**d),
    ("smoothed-exponential", {"rho": 0.5, "gamma": 0.4}, smoothed_exponential),
    ("gaussian", {"rho": 0.3}, lambda d, rho: rho ** (d**2)),
    ("gaussian", {"theta": 3}, lambda d, theta: np.exp(-theta * d**2)),
    ("piecewise-cubic", {"theta": 0.7}, piecewise_cubic),
    ("power-exponential", {"theta": 3, "power": 1.5}, lambda d, **_: np.exp(-3 * d**1.5)),
    *(
        (f"matern-{n}/2", {"theta": 3}, lambda d, theta, n=n: matern(n / 2)(theta * d))
        for n in (1, 3, 5)
    ),
    (
        "anova-gaussian",
        {"theta": 3, "amplitude": 0.2},
        lambda d, **_: 0.8 + 0.2 * np.exp(-3 * d**2),
    ),
    ("anova-cauchy", {"theta": 3, "amplitude": 0.2}, lambda d, **_: 0.8 + 0.2 / (1 + 3 * d**2)),
]


def from_the_origin(name, named):
    family = FAMILIES[name]
    rates, shapes = family.interpret({key: np.full(3, float(v)) for key, v in named.items()})
    return family.matrix(np.zeros((1, 3)), rates * SITES, RATES if shapes is None else shapes)[0]


@pytest.mark.parametrize(("name", "named", "formula"), PRODUCTS, ids=[row[0] for row in PRODUCTS])
def test_products_follow_their_formulas(name, named, formula):
    np.testing.assert_allclose(from_the_origin(name, named), formula(SITES, **named).prod(axis=1))


@pytest.mark.parametrize("halves", [1, 3, 5])
def test_radial_materns_follow_the_bessel_form(halves):
    expected = matern(halves / 2)(3 * np.linalg.norm(SITES, axis=1))
    np.testing.assert_allclose(from_the_origin(f"radial-matern-{halves}/2", {"theta": 3}), expected)


@pytest.mark.parametrize("gamma", [0.6, 0.75, 0.9])
@pytest.mark.parametrize(
    ("name", "formula", "least_rho"),
    [
        ("cubic", cubic, lambda g: (5 * g**2 + 8 * g - 1) / (g**2 + 4 * g + 7)),
        ("smoothed-exponential", smoothed_exponential, lambda g: 2 * (g - 1) / np.log(g) - 1),
    ],
    ids=["cubic", "smoothed-exponential"],
)
def test_the_admissible_region_ends_where_definiteness_does(name, formula, least_rho, gamma):
    grid = np.linspace(0, 1, 200)
    gaps, inside, outside = (
        np.abs(grid[:, None] - grid),
        *least_rho(gamma) + np.array([1e-3, -1e-2]),
    )
    assert np.linalg.eigvalsh(formula(gaps, inside, gamma))[0] > 0
    assert np.linalg.eigvalsh(formula(gaps, outside, gamma))[0] < 0
    assert from_the_origin(name, {"rho": inside, "gamma": gamma}).max() < 1
    with pytest.raises(emulator.InputError, match=f"Raise rho above {least_rho(gamma):.4g}"):
        from_the_origin(name, {"rho": outside, "gamma": gamma})
