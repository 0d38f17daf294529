from pathlib import Path

import numpy as np
import pytest

from adapters import RunFailure, SetupError
from adapters.base import Setup
from adapters.python.calling import Signature, plan_call

POINT = {"k": 2.0, "load": 3.0, "flux": 6.0, "step": 0.2}


def call(function, parameters=None, outputs=()):
    setup = Setup(
        Path(),
        ("k", "load"),
        ("flux", "step"),
        {name: {} for name in outputs},
        derived_from={"flux": ("k", "load"), "step": ("k",)},
    )
    return plan_call("f", Signature.of(function), setup, parameters or {}).invoke(function, POINT)


@pytest.mark.parametrize(
    ("function", "parameters", "expected"),
    [
        (lambda load, k: load - k, {}, 1),
        (lambda k, *, load, unrelated=10: k + load + unrelated, {}, 15),
        (lambda flux: flux, {}, 6),
        (lambda **given: sum(given.values()), {}, 5),
        (lambda flux, **rest: flux + len(rest), {}, 8),
        (lambda point: point["k"] * point["flux"], {}, 12),
        (lambda point, gain: point["k"] * gain, {"gain": 7}, 14),
    ],
)
def test_arguments_follow_the_signature(function, parameters, expected):
    assert call(function, parameters) == {"y": expected}


@pytest.mark.parametrize(
    ("function", "parameters", "message"),
    [
        (lambda k, laod: 0, {}, 'needs "laod".*Did you mean "load"'),
        (lambda k: 0, {}, "takes no load"),
        (lambda step: 0, {}, "takes no load"),
        (lambda k, load, /: 0, {}, "only by position"),
        (lambda k, load, gain=1: 0, {"gian": 2}, 'parameters.gian .*Did you mean "gain"'),
        (lambda k, load: 0, {"k": 2}, "parameters.k is also an input"),
    ],
)
def test_a_signature_that_does_not_fit_is_refused(function, parameters, message):
    with pytest.raises(SetupError, match=message):
        call(function, parameters)


@pytest.mark.parametrize("returned", [None, "1.5", 1j, [[1], [1, 2]], {"y": object()}])
def test_only_real_numbers_are_results(returned):
    with pytest.raises(RunFailure, match='must return a real number or an array of them for "y"'):
        call(lambda point: returned)


def test_an_undeclared_remark_is_ignored():
    assert call(lambda point: {"peak": 1, "note": "fine"}, outputs=["peak"]) == {"peak": 1}


def test_a_masked_value_does_not_pass_for_a_result():
    outputs = call(lambda point: np.ma.array([1, 2], mask=[False, True]))
    np.testing.assert_array_equal(outputs["y"], [1, np.nan])
