import numpy as np
import pytest

from emulator.kriging.correlations import FAMILIES
from emulator.kriging.criteria import CRITERIA
from emulator.kriging.search import compress, objective
from tests.support import finite_differences

RNG = np.random.default_rng(0)
SITES, RESPONSES = RNG.random((12, 3)), RNG.normal(size=(12, 40))
PARAMETERS = np.log([0.6, 1.5, 3.0])


@pytest.mark.parametrize("criterion", CRITERIA.values(), ids=CRITERIA)
def test_gradient_and_compression(criterion):
    def evaluate(parameters, responses=RESPONSES):
        return objective(parameters, FAMILIES["piecewise-cubic"], criterion, SITES, responses)

    value, gradient = evaluate(PARAMETERS)
    expected = finite_differences(lambda p: evaluate(p)[0], PARAMETERS)
    np.testing.assert_allclose(gradient, expected, rtol=1e-5)
    assert compress(RESPONSES).shape == (12, 12)
    assert evaluate(PARAMETERS, compress(RESPONSES))[0] == pytest.approx(value)
