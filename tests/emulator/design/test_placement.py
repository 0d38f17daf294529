"""Designs placed in a study's space."""

import numpy as np
import pytest

import emulator
from benchmarks.emulation.varied import branin
from emulator.design.adaptive.selection import ADAPTIVE_DESIGNS
from emulator.design.placement import place
from emulator.design.request import DesignRequest
from emulator.space.space import Space
from emulator.space.variables import Input
from tests.emulator.design.support import SQUARE, fitted

SPACE = Space(
    [Input("k", 0.01, 100, log=True), Input("x", 0, 1), Input.from_levels("n", [1, 2, 5])],
    where=["x * n < 1"],
)


OPTIONS = {"improvement": {"output": "y"}, "contour": {"output": "y", "threshold": 0.5}}


SPACE_FILLING = ["maximin-lhs", "lhs", "sobol", "halton", "maximin", "minimax", "maxpro", "entropy"]


@pytest.fixture(scope="module")
def earlier():
    made = place("lhs", DesignRequest(SPACE, 15, SPACE.rows([])))
    return made, fitted(lambda X: np.log(X[:, 0]) * X[:, 1], made, SPACE)


@pytest.mark.parametrize("method", [*SPACE_FILLING[:-1], *ADAPTIVE_DESIGNS])
def test_new_points_respect_the_space_and_the_runs_made(method, earlier):
    made, models = earlier
    points = place(
        method, DesignRequest(SPACE, 8, made, 1, models, options=OPTIONS.get(method, {}))
    )
    assert len(np.unique(np.vstack([made, points]), axis=0)) == 23
    assert SPACE.contains(points).all() and set(points[:, 2]) <= {1, 2, 5}
    assert method in OPTIONS or 1 <= (points[:, 0] < 1).sum() <= 7


@pytest.mark.parametrize("method", SPACE_FILLING)
def test_a_region_of_a_thousandth_is_filled(method):
    sliver = Space(SQUARE.inputs, where=["a + b < 0.0447"])
    points = place(method, DesignRequest(sliver, 8, sliver.rows([])))
    assert (
        len(points) == 8 and sliver.contains(points).all() and np.ptp(points, axis=0).min() > 0.02
    )


def test_a_small_region_gives_what_is_left():
    space = Space([Input.from_levels("n", [1, 2, 3])])
    assert sorted(place("entropy", DesignRequest(space, 5, np.array([[2.0]])))[:, 0]) == [1, 3]


def test_a_design_of_fixed_size_is_topped_up_from_its_larger_self():
    small = place("grid", DesignRequest(SQUARE, 4, SQUARE.rows([])))
    added = place("grid", DesignRequest(SQUARE, 5, small, stage_runs=9))
    larger = emulator.design.grid(9, 2)
    assert len(added) == 5 and all(point in larger.tolist() for point in added.tolist())


@pytest.mark.parametrize("method", ["maximin-lhs", "variance"])
def test_later_stages_keep_away_from_failures(method):
    made = emulator.design.maximin_lhs(30, 2)
    failed = made[:, 0] > 0.7
    request = DesignRequest(SQUARE, 10, made, 0, fitted(branin, made[~failed]), failed)
    assert place(method, request)[:, 0].max() < 0.82


@pytest.mark.parametrize("method", ["maximin-lhs", "maxpro"])
def test_values_fit_the_twenty_characters_that_some_codes_read(method):
    space = Space(
        [Input("rho", -8e-9, 8e-9), Input("k", 1e-30, 1e-20, log=True), Input("T", 1e6, 1e6 + 1)]
    )
    points = place(method, DesignRequest(space, 15, space.rows([])))
    assert max(len(repr(value)) for value in points.ravel().tolist()) <= 17
    assert all(len(set(column)) == 15 for column in points.T)


METAL = Input.from_levels("metal", ["tin", "lead", "gold", "iron", "zinc"])


@pytest.mark.parametrize("method", ["lhs", "random", "maximin", "entropy", "grid"])
def test_a_design_reaches_each_category_that_the_region_allows(method):
    where = ['metal != "gold" or a < 0.0005', 'metal != "zinc"']
    space = Space([METAL, Input("a", 0, 1)], where=where)
    points = place(method, DesignRequest(space, 4, space.rows([])))
    assert sorted(points[:, 0]) == [0, 1, 2, 3] and space.contains(points).all()


@pytest.mark.parametrize("method", ["random", "maximin", "entropy"])
def test_a_design_reaches_each_level(method):
    space = Space([Input.from_levels("n", [1, 2, 3, 4, 5, 6, 70]), METAL, Input("a", 0, 1)])
    points = place(method, DesignRequest(space, 7, space.rows([])))
    assert [len(set(column)) for column in points.T[:2]] == [7, 5]


@pytest.mark.parametrize(("failures", "retried"), [(1, True), (4, False)])
def test_a_category_is_not_given_up_after_one_failure(failures, retried):
    space = Space([Input.from_levels("c", ["a", "b"]), Input("x", 0, 1)])
    failed = np.arange(10) < failures
    made = np.column_stack([failed, np.random.default_rng(0).random(10)])
    assert place("lhs", DesignRequest(space, 3, made, failed=failed))[:, 0].any() == retried
