import numpy as np
import pytest

import emulator
from benchmarks.emulation.standard import borehole
from emulator.correlation.families import FAMILIES

X = emulator.design.lhs(10, 2)
Y = np.sin(X @ [2, 1])
G = np.cos(X @ [2, 1])[:, None] * [2, 1]


def test_gradients_cut_the_error_on_borehole_and_the_intervals_cover():
    points = np.random.default_rng(0).random((1000, 8))
    truth, ratios, covered = borehole(points), [], []
    for seed in range(4):
        runs = emulator.design.lhs(20, 8, seed=seed)
        slopes = [
            (borehole(runs + step) - borehole(runs - step)) / 2e-6 for step in 1e-6 * np.eye(8)
        ]
        helped = emulator.fit(runs, borehole(runs), gradients=np.transpose(slopes), domain=(0, 1))
        alone = emulator.fit(runs, borehole(runs), correlation="gaussian", domain=(0, 1))
        ratios.append(
            np.linalg.norm(helped(points) - truth) / np.linalg.norm(alone(points) - truth)
        )
        low, high = helped.predict(points).interval()
        covered.append(np.mean((low <= truth) & (truth <= high)))
    assert np.mean(ratios) < 0.4
    assert 0.9 < np.mean(covered) < 0.995


def test_the_family_follows_the_responses_smoothness():
    x = np.linspace(-1, 1, 12)
    assert "gaussian" in emulator.fit(x, np.sin(3 * x), gradients=3 * np.cos(3 * x)).summary()
    assert "radial-matern" in emulator.fit(x, x * np.abs(x), gradients=2 * np.abs(x)).summary()


def test_each_response_uses_the_derivatives_that_it_has():
    gradients = np.stack([G, G, np.full_like(G, np.nan)], axis=1)
    gradients[:5, 1] = np.nan
    together = emulator.fit(X, np.column_stack([Y] * 3), gradients=gradients, correlation="matern")
    points = X / 2 + 0.25
    for j in range(3):
        apart = emulator.fit(X, Y, gradients=gradients[:, j], correlation="matern")
        np.testing.assert_allclose(together(points)[:, j], apart(points), atol=1e-4)


@pytest.mark.parametrize(
    "name", [n for n, f in FAMILIES.items() if not f.smooth] + ["limit", "none"]
)
def test_a_method_with_no_derivative_is_refused(name):
    with pytest.raises(emulator.InputError, match=f'has a derivative.*got "{name}"'):
        emulator.fit(X, Y, gradients=G, correlation=name)


def test_a_leave_one_out_criterion_is_refused():
    with pytest.raises(emulator.InputError, match='got "squared-bias"'):
        emulator.fit(X, Y, gradients=G, criterion="squared-bias")


def test_too_much_work_is_refused_before_it_starts():
    rng = np.random.default_rng(0)
    runs = rng.random((500, 8))
    with pytest.raises(emulator.InputError, match="at most 4,000 values and derivatives"):
        emulator.fit(runs, runs.sum(axis=1), gradients=np.ones_like(runs))
    ragged = np.where(rng.random((10, 30, 2)) < 0.5, np.nan, 1.0)
    with pytest.raises(emulator.InputError, match="at most 20 patterns"):
        emulator.fit(X, rng.random((10, 30)), gradients=ragged)
