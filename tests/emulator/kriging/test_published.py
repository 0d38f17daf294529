"""Values printed by Currin et al. (1988) and Koehler and Owen (1996)."""

from itertools import product

import numpy as np
import pytest

import emulator
from tests.support import published

FIVE = np.linspace(0, 1, 5)[:, None]
EXAMPLE_1 = FIVE, np.array([1.0, 0.86, 0.63, 0.49, 0.39])
SINE = FIVE, np.sin(2 * np.pi * (FIVE[:, 0] - 0.1))
TWOLAYER, SKEW = published("twolayer"), published("clock_skew")
TWOLAYER_8 = {"rho": [0.175, 0.924], "gamma": [0.159, 0.824]}
SKEW_16 = {
    "rho": [0.996, 0.910, 0.700, 0.428, 0.589, 0.690],
    "gamma": [0.537, 0.0103, 0.571, 0.0268, 0.512, 0.0694],
}
SKEW_32 = {
    "rho": [0.938, 0.960, 0.864, 0.757, 0.806, 0.890],
    "gamma": [0.571, 0.596, 0.488, 0.559, 0.719, 0.506],
}
PRIORS = {
    "figure 1": (EXAMPLE_1, 5, "linear", "likelihood", {"rho": 0.000817}, 0.695, 0.202),
    # Printed as 0.72 and 0.34, from responses with more digits than the paper gives.
    "figure 3": (
        EXAMPLE_1,
        5,
        "cubic",
        "likelihood",
        {"rho": 0.0441, "gamma": 0.149},
        0.712,
        0.335,
    ),
    "figure 8": (SINE, 5, "gaussian", "likelihood", {"rho": 0.000817}, -0.241, 0.917),
    "figure 11": (TWOLAYER, 8, "smoothed-exponential", "likelihood", TWOLAYER_8, 0.470, 0.328),
    "figure 12": (TWOLAYER, 11, "linear", "likelihood", {"rho": [0.004527, 0.788]}, 0.260, 0.218),
    "circuit, 16 runs": (SKEW, 16, "cubic", "squared-bias", SKEW_16, -1.340, 0.570),
    "circuit, 32 runs": (SKEW, 32, "cubic", "likelihood", SKEW_32, -1.946, 1.004),
}
TABLE_5_3 = {
    "5": (0.762, 0.023),
    "3": (-0.720, 0.024),
    "6": (-0.672, 0.021),
    "2": (0.416, 0.021),
    "4": (0.217, 0.025),
    "46": (0.189, 0.035),
    "36": (-0.148, 0.020),
    "13": (-0.112, 0.033),
    "16": (-0.098, 0.031),
    "34": (-0.068, 0.028),
    "25": (-0.062, 0.024),
    "345": (0.060, 0.028),
    "35": (0.058, 0.022),
    "24": (-0.057, 0.032),
}


def fit(t, y, correlation, parameters, **settings):
    return emulator.fit(
        t, y, correlation=correlation, parameters=parameters, domain=(0, 1), **settings
    )


def log_determinant(model):
    kriging = model.groups[0].surface
    return np.linalg.slogdet(kriging.kernel.matrix(kriging.sites, kriging.sites))[1]


@pytest.mark.parametrize("case", PRIORS.values(), ids=PRIORS)
def test_the_mean_and_deviation_at_the_printed_parameters(case):
    (t, y), runs, correlation, criterion, parameters, mu, sigma = case
    found = fit(t[:runs], y[:runs], correlation, parameters, criterion=criterion).parameters
    assert (found["trend"][0], found["sigma"]) == pytest.approx((mu, sigma), abs=5e-4)


@pytest.mark.parametrize("name", [name for name, case in PRIORS.items() if case[3] == "likelihood"])
def test_the_search_does_as_well_as_the_papers_random_one(name):
    (t, y), runs, correlation, _, parameters, *_ = PRIORS[name]
    ours, theirs = (
        log_determinant(model) / (2 * runs) + np.log(model.parameters["sigma"])
        for model in (fit(t[:runs], y[:runs], correlation, held) for held in (None, parameters))
    )
    assert ours <= theirs + 1e-6


def test_the_factorial_effects_of_table_5_3():
    model, corners = fit(*SKEW, "cubic", SKEW_32), np.array(list(product([0, 1], repeat=6)))
    mean, covariance = model(corners), model.covariance(corners)
    for effect, printed in TABLE_5_3.items():
        contrast = np.prod([2 * corners[:, int(j) - 1] - 1 for j in effect], axis=0) / 32
        found = contrast @ mean, np.sqrt(contrast @ covariance @ contrast)
        assert found == pytest.approx(printed, abs=1e-3), effect


def test_the_circuits_predicted_error_is_as_small_as_the_paper_complains():
    sd = fit(*SKEW, "cubic", SKEW_32).predict(np.random.default_rng(0).random((100, 6))).sd
    assert 0.06 < np.median(sd) < 0.07


@pytest.mark.parametrize(
    ("table", "runs", "rho", "expected"),
    [(SKEW, 16, 0.1, -7.479e-4), (TWOLAYER, 8, 1e-4, -6.487e-5)],
)
def test_the_determinants_of_the_first_designs(table, runs, rho, expected):
    model = fit(table[0][:runs], table[1][:runs], "exponential", {"rho": rho})
    assert log_determinant(model) == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(("theta", "beta"), [(20, 0.524), (2, 1.298)])
def test_the_three_points_of_koehler_and_owen(theta, beta):
    model = fit([0.3, 0.5, 0.8], [0.7, 0.3, 0.5], "gaussian", {"theta": theta})
    assert model.parameters["trend"][0] == pytest.approx(beta, abs=5e-4)
