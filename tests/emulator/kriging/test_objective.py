import numpy as np
import pytest

from emulator.correlation.families import FAMILIES
from emulator.correlation.warp import unwarp, warp
from emulator.kriging import objective as objective_module
from emulator.kriging.criteria import CRITERIA
from emulator.kriging.hyperparameters import HyperparameterSpace
from emulator.kriging.objective import INDEFINITE, Objective, compress
from tests.support import finite_differences

NAMES = sorted({family.name for family in FAMILIES.values()})
RNG = np.random.default_rng(0)
SITES, RESPONSES = RNG.random((12, 3)), RNG.random((12, 40))
LINEAR = np.column_stack([np.ones(12), SITES])
LIKELIHOODS = ["likelihood", "restricted-likelihood"]
FORMS = {
    "nugget": {"nugget": None},
    "warped": {"warped": True},
    "effects": {"with_effects": True},
    "held rates": {"rates": np.array([0.5, 0.7, 0.9]), "nugget": None},
    "bent": {"bent": True},
    "all": {"nugget": None, "warped": True, "with_effects": True, "bent": True},
}


def somewhere(search_space):
    vector = np.random.default_rng(1).uniform(-1.2, -0.2, search_space.table.shape[1])
    return np.maximum(vector, search_space.table[0] + 1)


def assert_gradient(objective, vector):
    value, gradient = objective(vector)
    expected = finite_differences(lambda at: objective(at)[0], vector, 1e-4)
    assert value < INDEFINITE and np.abs(gradient).max() > 1e-3
    np.testing.assert_allclose(gradient, expected, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("name", NAMES)
def test_the_gradient_of_every_criterion(name, criterion):
    search_space = HyperparameterSpace(name, 3)
    objective = Objective(search_space, CRITERIA[criterion], SITES, LINEAR, RESPONSES[:, :3])
    assert_gradient(objective, somewhere(search_space))


@pytest.mark.parametrize("options", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("name", NAMES)
def test_the_gradient_of_every_form(name, options):
    search_space = HyperparameterSpace(name, 3, **options)
    # The warp's Jacobian, and so a bent form, belongs to a likelihood.
    for criterion in (
        LIKELIHOODS if search_space.bent else ["restricted-likelihood", "squared-bias"]
    ):
        objective = Objective(
            search_space, CRITERIA[criterion], SITES, LINEAR[:, :1], RESPONSES[:, :1]
        )
        assert_gradient(objective, somewhere(search_space))


@pytest.mark.parametrize("name", ["cubic", "smoothed-exponential"])
@pytest.mark.parametrize("rate", [0.1, 0.95, 8.0])
def test_the_gradient_under_either_limit_on_a_shape(name, rate):
    search_space = HyperparameterSpace(name, 3)
    vector = np.repeat([np.log(min(rate, 0.99 * search_space.family.rate_bounds[1])), -0.3], 3)
    assert_gradient(
        Objective(search_space, CRITERIA["likelihood"], SITES, LINEAR, RESPONSES), vector
    )


@pytest.mark.parametrize("criterion", LIKELIHOODS)
@pytest.mark.parametrize("options", FORMS.values(), ids=FORMS)
def test_the_gradient_of_the_penalty_on_large_weights(monkeypatch, options, criterion):
    # At the real limit the matrix is too near singular for finite differences.
    monkeypatch.setattr(objective_module, "_WEIGHT_LIMIT", 1.0)
    search_space = HyperparameterSpace("matern", 3, **options)
    arguments = (
        search_space,
        CRITERIA[criterion],
        SITES,
        LINEAR,
        RESPONSES[:, : 1 if search_space.bent else 3],
    )
    penalize_weights, vector = Objective(*arguments, penalize_weights=True), somewhere(search_space)
    assert penalize_weights(vector)[0] > Objective(*arguments)(vector)[0] + 0.01
    assert_gradient(penalize_weights, vector)


def test_small_weights_cost_nothing():
    search_space = HyperparameterSpace("matern", 3)
    arguments = search_space, CRITERIA["likelihood"], SITES, LINEAR, RESPONSES
    assert (
        Objective(*arguments, penalize_weights=True)(np.ones(3))[0]
        == Objective(*arguments)(np.ones(3))[0]
    )


@pytest.mark.parametrize("criterion", CRITERIA)
def test_compression_changes_neither_value_nor_gradient(criterion):
    search_space, few = HyperparameterSpace("piecewise-cubic", 3), compress(RESPONSES)
    whole, compressed = (
        np.hstack(
            Objective(search_space, CRITERIA[criterion], SITES, LINEAR, y)(somewhere(search_space))
        )
        for y in (RESPONSES, few)
    )
    assert few.shape == (12, 12)
    np.testing.assert_allclose(compressed, whole)


def test_a_bent_likelihood_is_that_of_the_unwarped_response_with_its_jacobian():
    y, likelihood, rates = RESPONSES[:, :1], CRITERIA["likelihood"], np.ones(3)
    bent = Objective(HyperparameterSpace("matern", 3, bent=True), likelihood, SITES, LINEAR, y)
    plain = Objective(HyperparameterSpace("matern", 3), likelihood, SITES, LINEAR, unwarp(y, 2.0))
    jacobian = np.log(warp(unwarp(y, 2.0), 2.0)[1]).mean()
    assert bent(np.append(rates, 2.0))[0] == pytest.approx(plain(rates)[0] + jacobian)


def test_an_indefinite_matrix_turns_the_search_back():
    search_space = HyperparameterSpace("cubic", 3, shapes=np.full(3, 500.0))
    objective = Objective(search_space, CRITERIA["likelihood"], SITES, LINEAR, RESPONSES)
    assert objective(somewhere(search_space))[0] == INDEFINITE


@pytest.mark.parametrize("name", ["gaussian", "radial-matern"])
def test_the_gradient_along_an_oblique_direction(name):
    search_space = HyperparameterSpace(name, 3, oblique=True, **FORMS["all"])
    criterion = CRITERIA["restricted-likelihood"]
    objective = Objective(search_space, criterion, SITES, LINEAR[:, :1], RESPONSES[:, :1])
    assert_gradient(objective, somewhere(search_space))
