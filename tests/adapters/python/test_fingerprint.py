import os
import subprocess
import sys
from functools import cache, partial

import numpy as np
import pytest

from adapters.python.fingerprint import digest_callable
from tests.support import ROOT


def closing_over(value):
    return lambda x: x * value


def with_global(value):
    namespace = {"GAIN": value}
    exec("def helper(x): return GAIN * x\ndef f(x): return helper(x) + f(x - 1)", namespace)
    return namespace["f"]


class Model:
    def __init__(self, gain):
        self.gain = gain

    def __call__(self, x):
        return self.gain * x


@pytest.mark.parametrize(
    "build",
    [
        closing_over,
        with_global,
        Model,
        lambda value: Model(value).__call__,
        lambda value: closing_over(np.r_[np.zeros(2000), value, np.zeros(2000)]),
        lambda value: closing_over({"gains": [value]}),
        lambda value: cache(closing_over(value)),
        lambda value: partial(closing_over(1), x=value),
        lambda value: lambda x, gain=value: x * gain,
        lambda value: (lambda x: x + 1) if value == 1 else (lambda x: x - 1),
        lambda value: closing_over(np.sin if value == 1 else np.cos),
    ],
)
def test_the_digest_follows_what_the_function_computes(build):
    assert digest_callable(build(1)) == digest_callable(build(1)) != digest_callable(build(2))


def test_logs_and_counters_do_not_change_the_digest():
    calls, tally, count = [], {"calls": 0}, 0

    def model(x):
        nonlocal count
        count += 1
        tally["calls"] += 1
        calls.append(x)

    before = digest_callable(model)
    model(1)
    assert digest_callable(model) == before


def test_the_digest_is_the_same_in_another_process():
    script = """
import logging, numpy as np
from adapters.python.fingerprint import digest_callable
log, token = logging.getLogger("model"), object()
def f(x): return log, token, np.sin(x), x in {"a", "b", "c", "d"}
print(digest_callable(f))
"""
    digests = {
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=ROOT, env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(digests) == 1
