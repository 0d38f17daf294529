import json

import numpy as np
import pytest

import emulator
from benchmarks.answers import ISHIGAMI_FIRST, ISHIGAMI_TOTAL
from benchmarks.emulation.standard import ishigami
from emulator.space import region
from emulator.space.space import Space
from emulator.space.variables import Input
from tests.emulator.kriging.test_published import SKEW_32, TABLE_5_3
from tests.support import published


def test_currins_table_5_3():
    model = emulator.fit(
        *published("clock_skew"),
        correlation="cubic",
        criterion="likelihood",
        parameters=SKEW_32,
        domain=(0, 1),
    )
    found = {
        "".join(n[1] for n in e.inputs): (e.mean, e.sd) for e in emulator.effects(model).factorial
    }
    for word, expected in TABLE_5_3.items():
        assert found[word] == pytest.approx(expected, abs=0.001)


def test_methanes_largest_effects_are_those_of_the_paper():
    """From the first 20 runs, as in figure 3 of Mitchell and Morris (1992)."""
    X, y = published("methane")
    found = emulator.effects(emulator.fit(X[:20], y[:20], domain=(0, 1)))
    assert {e.inputs for e in found.factorial[:4]} == {(f"x{j}",) for j in range(2, 6)}


def test_ishigamis_indices_curves_and_interaction():
    X = emulator.design.lhs(200, 3)
    found = emulator.effects(emulator.fit(X, ishigami(X), domain=(0, 1)))
    for index, exact in ((found.sobol.first, ISHIGAMI_FIRST), (found.sobol.total, ISHIGAMI_TOTAL)):
        np.testing.assert_allclose(index.value, exact, atol=0.02)
        assert (index.low <= exact).all() and (exact <= index.high).all()
    curve = found.curves["x2"]
    np.testing.assert_allclose(
        curve.mean, 7 * np.sin(2 * np.pi * np.array(curve.at)) ** 2, atol=0.15
    )
    assert found.interactions[0].inputs == ("x1", "x3")
    assert found.interactions[0].share == pytest.approx(0.244, abs=0.02)
    assert "x1 x x3" in str(found) and not found.dependent


def test_a_poor_emulator_has_wider_intervals():
    widths = []
    for runs in (40, 120):
        X = emulator.design.lhs(runs, 3)
        model = emulator.fit(X, ishigami(X), domain=(0, 1), correlation="matern")
        total = emulator.effects(model).sobol.total
        widths.append(np.mean(total.high - total.low))
    assert widths[0] > 2 * widths[1]


def test_a_field_by_response_and_pooled():
    X = emulator.design.lhs(15, 2)
    model = emulator.fit(X, np.c_[X @ [[2, 0, 1], [0, 1, 1]], np.ones(15)], domain=(0, 1))
    found = emulator.effects(model)
    np.testing.assert_allclose(found.sobol.first.value, [[1, 0, 0.5, 0], [0, 1, 0.5, 0]], atol=0.01)
    np.testing.assert_allclose(found.sobol.pooled_total.value, [5 / 7, 2 / 7], atol=0.01)
    np.testing.assert_allclose(found.factorial[0].mean, [2, 0, 1, 0], atol=0.01)
    assert json.loads(json.dumps(found.to_dict()))["inputs"] == ["x1", "x2"]
    summed = emulator.effects(model, "sum(y)").sobol.first.value
    np.testing.assert_allclose(summed, [9 / 13, 4 / 13], atol=0.01)


def test_a_region_makes_inputs_dependent():
    """On the triangle a + b < 1, b explains a quarter of a's variance and leaves it the rest."""
    space = Space([Input("a", 0, 1), Input("b", 0, 1)], where=["a + b < 1"])
    X = region.sample(space, 15, np.random.default_rng(0))
    found = emulator.effects(emulator.fit(X, X[:, 0], domain=space))
    np.testing.assert_allclose(found.sobol.first.value, [1, 0.25], atol=0.05)
    np.testing.assert_allclose(found.sobol.total.value, [0.75, 0], atol=0.05)
    curve = found.curves["b"]
    np.testing.assert_allclose(curve.mean, (1 - np.array(curve.at)) / 2, atol=0.06)
    assert "dependent" in str(found) and not found.factorial
