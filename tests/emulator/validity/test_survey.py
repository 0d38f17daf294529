"""Zones are found where runs fail or are lacking, and nowhere else."""

import numpy as np
import pytest

from benchmarks.failed_regions import SHAPES, cube, detection, false_alarm, false_gap, surveyed
from emulator import design
from emulator.space.space import Space
from emulator.space.variables import Derived, Input

SQUARE = cube(2)


def texts(space, points, failed=None):
    failed = np.zeros(len(points), dtype=bool) if failed is None else failed
    return [zone.text for zone in surveyed(space, points, failed)[0].zones]


def excluded(space, points, trial):
    validity, coordinates = surveyed(space, points, np.zeros(len(points), dtype=bool))
    assert not validity.excludes(coordinates.sites(points)).any()
    return validity.excludes(coordinates.sites(np.array(trial, dtype=float))).tolist()


@pytest.mark.parametrize("shape", SHAPES)
def test_a_region_of_failures_is_marked_and_little_else(shape):
    found, of_failing, of_good = detection(shape, 80, max(SHAPES[shape][0], 2), seed=0)
    assert found and of_failing > 0.85 and of_good < 0.06


def test_a_region_is_found_among_scattered_failures():
    found, of_failing, of_good = detection("edge", 60, 4, seed=0, scattered=0.15)
    assert found and of_failing > 0.9 and of_good < 0.1


def test_scattered_failures_and_uneven_runs_seldom_mark_anything():
    cases = [(runs, inputs, seed) for runs in (15, 50) for inputs in (1, 2) for seed in range(10)]
    assert sum(false_alarm(*case) for case in cases) <= 2
    assert sum(false_gap(*case) for case in cases) <= 1


def test_the_chance_falls_between_the_last_success_and_the_first_failure():
    x = np.linspace(0, 1, 21)[:, None]
    validity, coordinates = surveyed(cube(1), x, x[:, 0] > 0.62)
    assert [zone.text for zone in validity.zones] == ["where runs failed (x0 > 0.625)"]
    good, bad = 13.5 / 14, 0.5 / 9
    chance = validity.chance(coordinates.sites(np.array([[0.1], [0.6], [0.625], [0.65], [1]])))
    np.testing.assert_allclose(chance, [good, good, (good + bad) / 2, bad, bad])


def test_an_edge_is_named_in_a_derived_value_or_on_a_log_scale():
    space = Space([Input("k", 1, 1e4, log=True), Input("b", 1, 2)], [Derived("kb", "b / k")])
    points = space.from_unit(design.sobol(64, 2))
    (text,) = texts(space, points, points[:, 1] / points[:, 0] > 0.05)
    assert text.startswith("where runs failed (kb > 0.0")
    (text,) = texts(space, points, points[:, 0] > 1000)
    assert float(text.split("k > ")[1][:-1]) == pytest.approx(1000, rel=0.1)


def test_failing_categories_are_named_apart_from_an_edge():
    space = Space([Input.from_levels("c", list("abcdefghij")), Input("x", 0, 1)])
    points = space.from_unit(design.sobol(128, 2))
    found = texts(space, points, np.isin(points[:, 0], (3, 8)) | (points[:, 1] > 0.8))
    assert sorted(text[19:24] for text in found) == ["c = d", "c = i", "x > 0"]


def test_failures_that_the_study_has_since_left_out_mark_nothing():
    points = design.lhs(30, 2)
    assert texts(Space(SQUARE.inputs, where=["x0 < 0.5"]), points, points[:, 0] > 0.6) == []


def test_a_category_needs_a_good_run_and_a_level_needs_a_run():
    metal, n = (
        Input.from_levels("metal", ["tin", "lead", "gold"]),
        Input.from_levels("n", [1, 2, 5]),
    )
    space, x = Space([metal, n, Input("x", 0, 1)]), np.linspace(0, 1, 9)
    points = np.column_stack([[0, 1] * 4 + [2], [1, 1, 5] * 3, x])
    assert texts(space, points) == ["where no run was made (n = 2)"]
    assert texts(space, points, x == 1)[0] == "where runs failed (metal = gold)"
    assert texts(space, points[:-1])[0] == "where no run was made (metal = gold)"
    assert texts(Space(space.inputs, where=["n != 2"]), points) == []


@pytest.mark.parametrize("made", [0, 1])
def test_either_of_two_categories_may_lack_runs(made):
    space = Space([Input.from_levels("c", ["a", "b"]), Input("x", 0, 1)])
    points = np.column_stack([np.full(8, made), np.linspace(0, 1, 8)])
    assert excluded(space, points, [[made, 0.5], [1 - made, 0.5]]) == [False, True]


@pytest.mark.parametrize(
    ("kept", "inside", "outside"),
    [
        (lambda a, b: a < 0.6, [0.8, 0.5], [0.58, 0.5]),
        (lambda a, b: np.abs(a - 0.5) > 0.2, [0.5, 0.5], [0.25, 0.5]),
        (lambda a, b: a + b < 1, [0.9, 0.4], [0.5, 0.45]),
        (lambda a, b: (a < 0.5) | (b > 0.5), [0.8, 0.2], [0.8, 0.6]),
        (lambda a, b: np.hypot(a - 0.5, b - 0.5) > 0.38, [0.5, 0.5], [0.1, 0.1]),
    ],
    ids=["end", "band", "triangle", "corner", "hole"],
)
def test_a_part_with_no_runs_is_a_gap(kept, inside, outside):
    points = design.sobol(128, 2)
    assert excluded(SQUARE, points[kept(*points.T)], [inside, outside]) == [True, False]


def test_neither_a_lattice_nor_a_cluster_makes_a_gap():
    cluster = 0.3 + 0.01 * np.random.default_rng(0).standard_normal((100, 2))
    for points in (
        *(design.grid(runs, inputs) for runs, inputs in [(4, 2), (9, 2), (81, 4), (64, 6)]),
        np.vstack([design.sobol(16, 2), cluster]),
    ):
        assert texts(cube(points.shape[1]), points) == []


@pytest.mark.parametrize("span", [(0.5, 0.5), (1, 1), (0.4, 0.5), (0.85, 1)])
def test_narrowing_a_range_among_the_runs_makes_no_gap(span):
    assert texts(Space([Input("x0", *span), Input("x1", 0, 1)]), design.lhs(40, 2)) == []
