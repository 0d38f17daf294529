import numpy as np
import pytest

from emulator.correlation.families import FAMILIES
from emulator.correlation.warp import by_strength, unwarp, usable, warp
from emulator.kriging.hyperparameters import HyperparameterSpace

NAMES = sorted({family.name for family in FAMILIES.values()})
LEFT, RIGHT = np.random.default_rng(0).random((2, 6, 2))
FAR_AND_NEAR = np.array([-3, -0.6, -0.2, 0, 0.3, 1, 1.4, 1.7, 5])


def kernel_of(name, **options):
    search_space = HyperparameterSpace(name, 2, **options)
    vector = np.random.default_rng(1).uniform(-1.5, -0.3, search_space.table.shape[1])
    return search_space.decode(vector.clip(search_space.table[0] + 0.5, search_space.table[1]))[0]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("dressed", [False, True], ids=["plain", "warped with effects"])
def test_slopes_match_finite_differences(name, dressed):
    oblique = dressed and "radial" in name
    kernel = kernel_of(name, warped=dressed, with_effects=dressed, oblique=oblique)
    expected = [
        (kernel.matrix(LEFT + step, RIGHT) - kernel.matrix(LEFT - step, RIGHT)) / 2e-6
        for step in 1e-6 * np.eye(2)
    ]
    np.testing.assert_allclose(kernel.slopes(LEFT, RIGHT), expected, rtol=1e-5, atol=1e-8)


def test_the_variance_is_the_diagonal_with_the_nugget():
    kernel = kernel_of("matern", nugget=0.25, warped=True, with_effects=True)
    diagonal = kernel.matrix(LEFT, LEFT).diagonal()
    assert diagonal.min() > 1
    np.testing.assert_allclose(kernel.variance(LEFT), diagonal + 0.25)


@pytest.mark.parametrize("strength", [-4.0, 0.0, 0.5, 4.0])
def test_a_warp_rises_through_both_ends_and_can_be_undone(strength):
    strength, unit = usable(strength), np.linspace(0, 1, 11)
    np.testing.assert_allclose(warp(unit, strength)[0][[0, -1]], [0, 1])
    np.testing.assert_allclose(unwarp(warp(unit, strength)[0], strength), unit)
    assert (np.diff(warp(FAR_AND_NEAR, strength)[0]) > 0).all()


@pytest.mark.parametrize("strength", [-3.0, 0.5, 3.0])
def test_a_warps_derivatives_hold_beyond_its_reach(strength):
    x, step = FAR_AND_NEAR, 1e-6
    warped, slope = warp(x, strength)
    in_x = (warp(x + step, strength)[0] - warp(x - step, strength)[0]) / (2 * step)
    in_strength = (warp(x, strength + step)[0] - warp(x, strength - step)[0]) / (2 * step)
    np.testing.assert_allclose(slope, in_x, rtol=1e-6)
    np.testing.assert_allclose(by_strength(x, warped, slope, strength), in_strength, atol=1e-6)
