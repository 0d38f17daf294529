"""Adaptive designs put their runs where their acquisition functions should."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import emulator
from benchmarks.emulation.varied import branin, cliff
from emulator.design.placement import place
from emulator.design.request import DesignRequest
from emulator.space.space import Space
from emulator.space.variables import Input
from tests.emulator.design.support import SQUARE, fitted


@pytest.mark.parametrize("method", ["variance", "imse", "entropy", "error"])
def test_a_batch_spreads_over_the_gaps(method):
    line = Space([Input("x", 0, 1)])
    made = np.array([0, 0.05, 0.1, 0.45, 0.5, 0.55, 0.9, 0.95, 1])[:, None]
    models = emulator.fit(
        made, {"y": np.sin(9 * made[:, 0])}, domain=line, correlation="matern-3/2"
    )
    low, high = sorted(place(method, DesignRequest(line, 2, made, 0, models))[:, 0])
    assert 0.1 < low < 0.45 and 0.55 < high < 0.9


def test_error_goes_to_the_cliff_and_contour_to_the_threshold():
    made = emulator.design.maximin_lhs(30, 2)
    points = place("error", DesignRequest(SQUARE, 8, made, 0, fitted(cliff, made)))
    assert np.median(np.abs(points[:, 1] - 0.3 - 0.5 * points[:, 0] ** 2)) < 0.12
    options = {"output": "y", "threshold": 50}
    points = place(
        "contour", DesignRequest(SQUARE, 6, made, 0, fitted(branin, made), options=options)
    )
    assert np.abs(branin(points) - 50).max() < 5 and pdist(points).min() > 0.05


@pytest.mark.full
@pytest.mark.filterwarnings("ignore::emulator.EmulatorWarning")
@pytest.mark.parametrize(("goal", "sign"), [("minimize", 1), ("maximize", -1)])
def test_improvement_finds_branins_optimum(goal, sign):
    made, options = emulator.design.maximin_lhs(15, 2), {"output": "y", "goal": goal}
    for seed in range(6):
        models = fitted(lambda X: sign * branin(X), made)
        made = np.vstack(
            [
                made,
                place("improvement", DesignRequest(SQUARE, 3, made, seed, models, options=options)),
            ]
        )
    assert branin(made).min() == pytest.approx(0.397887, abs=0.01)
