"""The defining property of each design that is constructed rather than optimised."""

import re
from itertools import combinations, product

import numpy as np
import pytest
from scipy.stats import qmc

from emulator.design.constructions.grids import grid, sparse_grid
from emulator.design.constructions.lattices import lattice
from emulator.design.constructions.nets import net
from emulator.design.constructions.orthogonal_arrays import oa, oa_lhs
from emulator.design.space_filling.sequences import halton, random, sobol
from emulator.errors import InputError


def boxes_hit(points, divisions):
    return len(np.unique(np.floor(points * divisions), axis=0))


def is_latin(points):
    return all(boxes_hit(column, len(points)) == len(points) for column in points.T)


def test_grid_has_every_combination():
    assert grid(27, 3).tolist() == [list(row) for row in product([0, 0.5, 1], repeat=3)]
    assert grid(2, 1, centred=True).tolist() == [[0.25], [0.75]]
    assert grid(1, 2).tolist() == [[0.5, 0.5]]


@pytest.mark.parametrize(("runs", "inputs", "limit"), [(7, 1, 2), (49, 2, 3), (31, 3, 2)])
def test_sparse_grid_is_the_union_of_grids_under_the_hyperbola(runs, inputs, limit):
    union = set()
    for depths in product(range(limit + 1), repeat=inputs):
        if sum(depths) == limit:
            union |= set(product(*(np.arange(1, 2 * 2**d) / (2 * 2**d) for d in depths)))
    assert sorted(map(tuple, sparse_grid(runs, inputs))) == sorted(union)


def test_sparse_grids_nest_and_can_reach_the_boundary():
    points = sparse_grid(29, 2, boundary=True)
    assert np.array_equal(points[:13], sparse_grid(13, 2, boundary=True))
    assert set(product([0, 0.5, 1], repeat=2)) <= set(map(tuple, points[:13]))
    assert len(np.unique(points, axis=0)) == 29


def test_random_is_uniform_and_uncorrelated():
    points = random(20_000, 3)
    assert points.mean(axis=0) == pytest.approx(0.5, abs=0.01)
    assert np.cov(points.T) == pytest.approx(np.eye(3) / 12, abs=0.003)


def test_sobol_and_halton_fill_their_boxes():
    assert is_latin(sobol(64, 5))
    assert all(boxes_hit(sobol(64, 2), [2**k, 2 ** (6 - k)]) == 64 for k in range(7))
    assert boxes_hit(halton(180, 3), [4, 9, 5]) == 180


@pytest.mark.parametrize(("runs", "step"), [(34, 21), (55, 34), (144, 89)])
def test_the_search_finds_the_fibonacci_lattice(runs, step):
    expected = (np.outer(np.arange(runs), [1, step]) + 0.5) / runs % 1
    assert lattice(runs, 2) == pytest.approx(expected)
    assert lattice(runs, 2, generator=[1, step]) == pytest.approx(expected)


@pytest.mark.parametrize(("runs", "inputs"), [(1, 1), (5, 2), (11, 5), (100, 8), (5000, 3)])
def test_a_lattice_is_latin(runs, inputs):
    assert is_latin(lattice(runs, inputs))


def test_a_lattice_is_more_even_than_chance_and_shifts_as_one():
    points = lattice(101, 5)
    assert qmc.discrepancy(points) < qmc.discrepancy(random(101, 5)) / 3
    moved = (lattice(101, 5, shift=True) - points) % 1
    assert moved.all()
    assert np.ptp(moved, axis=0) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("design", [oa, oa_lhs])
@pytest.mark.parametrize(
    ("levels", "strength", "inputs"),
    [(2, 2, 3), (4, 2, 5), (5, 2, 6), (8, 2, 9), (9, 2, 10), (27, 2, 6), (4, 3, 5), (2, 3, 3)],
)
def test_every_projection_of_an_orthogonal_array_is_a_grid(design, levels, strength, inputs):
    runs = levels**strength
    points = design(runs, inputs, strength=strength, seed=1)
    for chosen in combinations(range(inputs), strength):
        assert boxes_hit(points[:, chosen], levels) == runs
    assert design is oa or is_latin(points)


def test_a_centred_array_sits_in_the_middle_of_its_cells():
    assert np.unique(oa(25, 5, centred=True)) == pytest.approx([0.1, 0.3, 0.5, 0.7, 0.9])


@pytest.mark.parametrize(
    ("base", "power", "inputs", "boxes"), [(5, 4, 5, 43_750), (2, 5, 2, 192), (7, 1, 3, 21)]
)
def test_a_net_has_one_point_in_each_box(base, power, inputs, boxes):
    points = net(base**power, inputs, seed=3)
    shapes = [k for k in product(range(power + 1), repeat=inputs) if sum(k) == power]
    assert len(shapes) * len(points) == boxes
    assert sum(boxes_hit(points, base ** np.array(k)) for k in shapes) == boxes


def test_scrambling_moves_a_point_to_any_box():
    assert boxes_hit(np.array([net(9, 2, base=3, seed=s)[0] for s in range(100)]), 3) == 9


@pytest.mark.parametrize(
    ("design", "runs", "inputs", "options", "remedy"),
    [
        (grid, 30, 3, {}, "Use 27 or 64 runs"),
        (sparse_grid, 20, 2, {}, "Use 17 or 49 runs"),
        (sobol, 100, 2, {}, "Use 64 or 128 runs"),
        (oa, 36, 3, {}, "Use 25 or 49 runs"),
        (oa_lhs, 25, 7, {}, "Use 49 runs"),
        (oa, 25, 3, {"strength": 0}, "whole number from 1"),
        (net, 27, 5, {}, "Use 25 or 29 runs"),
        (net, 100, 5, {"base": 5}, "Use 25 or 125 runs"),
        (net, 16, 3, {"base": 4}, "Use 5."),
        (lattice, 34, 2, {"generator": [1, 2]}, "share no factor"),
        (lattice, 12, 3, {}, "Use 11 or 13 runs"),
        (grid, 4, 2, {"centred": "no"}, "true or false"),
    ],
)
def test_refusals_say_what_would_do(design, runs, inputs, options, remedy):
    with pytest.raises(InputError, match=re.escape(remedy)):
        design(runs, inputs, **options)
