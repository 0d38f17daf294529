"""Helpers that several test folders share."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.command_line import run_forked

ROOT = Path(__file__).parents[1]


def need_program(name):
    """The path of an outside program. Without it a test skips, except in CI, where it fails."""
    if found := shutil.which(name):
        return found
    if os.environ.get("CI"):
        pytest.fail(f"{name} is not installed")
    pytest.skip(f"{name} is not installed")


def need_module(name):
    """Likewise for a package."""
    return importlib.import_module(name) if os.environ.get("CI") else pytest.importorskip(name)


def published(name):
    """One of the papers' tables, as (inputs, response)."""
    table = np.loadtxt(ROOT / "tests" / "data" / f"{name}.csv", delimiter=",", skiprows=1)
    return table[:, :-1], table[:, -1]


def finite_differences(function, at, step=1e-6):
    """Central differences of a scalar function in each entry of `at`."""
    slopes = np.empty_like(at)
    for index in np.ndindex(at.shape):
        nudge = np.zeros_like(at)
        nudge[index] = step
        slopes[index] = (function(at + nudge) - function(at - nudge)) / (2 * step)
    return slopes


def simdouble(*arguments, cwd=None, **environment):
    """Run the command line as a user would. No outcome may show a traceback."""
    words = [*map(str, arguments)]
    if environment:  # Python and the libraries read some variables only as they start.
        done = subprocess.run(
            [sys.executable, "-m", "orchestrator", *words],
            cwd=cwd,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=600,
            check=False,
        )
    else:
        done = run_forked(words, cwd, timeout=600)
    assert "Traceback" not in done.stderr, done.stderr
    return done
