import numpy as np
import pytest

from emulator.design import maximin_lhs
from emulator.training.outliers import outliers

X = maximin_lhs(24, 2)
CURVES = 300 + 40 * X[:, :1] * np.arange(5) + X[:, 1:]


@pytest.mark.parametrize("wild", [1e30, -9999, 30_000])
def test_wild_runs_are_found_with_their_wildest_value(wild):
    values = CURVES.copy()
    values[[3, 17], [2, 4]], values[5, 1] = wild, np.nan
    assert [own[:3] for own in outliers(X, values)] == [(3, 2, wild), (17, 4, wild)]


@pytest.mark.parametrize(
    "values",
    [
        CURVES,
        np.exp(30 * X[:, :1]),
        1 / (X[:, :1] + 0.01),
        100 * (X[:, :1] > 0.85) + X[:, 1:],
        0 * X,
    ],
)
def test_steep_outputs_and_true_jumps_have_no_suspects(values):
    assert outliers(X, values) == []
