import numpy as np
import pytest

import emulator
from emulator import InputError
from emulator.space import region
from emulator.space.space import Space
from emulator.space.variables import Input

SPACE = Space(
    [Input("a", 0.1, 10, log=True), Input("b", 0, 1), Input.from_levels("metal", ["tin", "lead"])],
    where=["b >= 0.2"],
)


@pytest.fixture(scope="module")
def model():
    a, b, metal = region.sample(SPACE, 40, np.random.default_rng(0)).T
    X = {"a": a, "b": b, "metal": np.array(["tin", "lead"])[metal.astype(int)]}
    outputs = {"cost": np.log(a / 2) ** 2 + b - metal, "T": np.log(a)[:, None] * [1, 2]}
    return emulator.fit(X, outputs, domain=SPACE)


def test_the_optimum_lies_on_the_regions_edge(model):
    best = emulator.optimize(model, minimize="cost")
    assert best.point == {"a": pytest.approx(2, abs=0.02), "b": pytest.approx(0.2), "metal": "lead"}
    assert best.low <= best.value <= best.high < best.best_run


def test_limits_fixed_inputs_and_reductions(model):
    best = emulator.optimize(model, minimize="cost", limits=["T <= 0.5"], fixed={"metal": "tin"})
    assert best.point["a"] == pytest.approx(np.exp(0.25), abs=0.01) and best.point["metal"] == "tin"
    assert best.feasible and 0.5 <= best.limits[0].chance < 0.9
    sure = emulator.optimize(model, minimize="cost", limits=["T[1] <= 0.5"], chance=0.99)
    assert sure.limits[0].chance >= 0.99 - 1e-4
    assert emulator.optimize(model, maximize="mean(T)").point["a"] == pytest.approx(10)


def test_an_input_may_be_the_goal_or_a_limit(model):
    best = emulator.optimize(model, maximize="a", limits=["T[0] <= 1", "b >= 0.9"])
    assert best.value == best.high == pytest.approx(np.e, abs=0.01) and best.point["b"] >= 0.9


def test_limits_that_cannot_be_met_are_said(model):
    best = emulator.optimize(model, minimize="cost", limits=["min(T) >= 9"])
    assert not best.feasible and best.best_run is None and "No point meets" in str(best)
    assert best.point["a"] == pytest.approx(10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either minimize or maximize"),
        ({"minimize": "T"}, r"max\(T\)"),
        ({"minimize": "T[2]"}, "outside the shape"),
        ({"minimize": "costs"}, "Did you mean"),
        ({"minimize": "cost", "limits": ["T = 3"]}, "A limit must be"),
        ({"minimize": "cost", "fixed": {"b": 0.1}}, "no point"),
    ],
)
def test_bad_questions(model, options, message):
    with pytest.raises(InputError, match=message):
        emulator.optimize(model, **options)
