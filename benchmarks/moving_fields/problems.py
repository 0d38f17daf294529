"""The moving fields by name and by set."""

import numpy as np

from benchmarks.emulation.cases import Case
from benchmarks.emulation.problems import Problem
from benchmarks.moving_fields import held_out, tuned

TUNED = {
    "runaway": Problem(tuned.runaway, 4, 40),
    "breakthrough": Problem(tuned.breakthrough, 4, 40),
    "bode": Problem(tuned.bode, 4, 50),
    "outbreak": Problem(tuned.outbreak, 4, 40),
    "cantilever": Problem(tuned.cantilever, 6, 50),
    "shock_tube": Problem(tuned.shock_tube, 4, 40),
    "ringing": Problem(tuned.ringing, 4, 40),
    "discharge": Problem(tuned.discharge, 4, 30),
    "dose": Problem(tuned.dose, 3, 25),
    "hot_spot": Problem(tuned.hot_spot, 4, 40),
}
HELD_OUT = {
    "hydrogen": Problem(held_out.hydrogen, 3, 30),
    "quenching": Problem(held_out.quenching, 3, 30),
    "inverters": Problem(held_out.inverters, 4, 40),
    "crossover": Problem(held_out.crossover, 4, 40),
    "wetting": Problem(held_out.wetting, 4, 40),
    "plume": Problem(held_out.plume, 4, 40),
}
SEEDS = (0, 1, 2)
TEST_POINTS = 300
TEST_POINTS_OF_PROGRAMS = 100


def case(name, seed):
    """Return a problem's training and test runs. The outputs keep their shape and coordinates."""
    problem = (TUNED | HELD_OUT)[name]
    X, test_X = problem.design(seed)
    test_X = test_X[: TEST_POINTS if name in TUNED else TEST_POINTS_OF_PROGRAMS]
    return Case(X, problem.function(X), test_X, np.asarray(problem.function(test_X)))


def pooled_error(predicted, truth):
    """The RMSE over the standard deviation between the test runs, both pooled over the field."""
    return float(np.sqrt(np.nanmean((predicted - truth) ** 2) / np.nanvar(truth, axis=0).mean()))
