"""Using a bundled example: its modules directly, and its study as a user would."""

import importlib
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import orchestrator
from orchestrator.study.simulator import Simulator
from orchestrator.study.study import Study
from tests.support import ROOT, simdouble


def example_module(example, name):
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "examples" / example)
        return importlib.import_module(name)


def run_example(example, home, name="a démo"):
    """The results of `init` and `run`, in which every run must succeed."""
    folder = home / name
    simdouble("init", example, folder)
    done = simdouble("run", folder / "study.toml")
    assert done.returncode == 0, done.stderr
    results = orchestrator.Results(folder / "results")
    assert set(results.dataset.status.values) == {"ok"}
    return results


def errors_on_fresh_runs(results, outputs, count):
    """Each output's RMSE over its standard deviation, at random points."""
    space = results.model[outputs[0]].space
    points = space.from_unit(np.random.default_rng(0).uniform(size=(count, len(space.names))))
    folder = results.path.parent
    adapter = Simulator.of(Study.load(folder / "study.toml")).adapter
    try:
        runs = [adapter.run(space.shown(row), Path(tempfile.mkdtemp(dir=folder))) for row in points]
    finally:
        adapter.close()
    errors = {}
    for name in outputs:
        truth = np.array([getattr(run[name], "values", run[name]) for run in runs])
        squared = np.mean((results.model[name](points) - truth) ** 2)
        errors[name] = np.sqrt(squared / truth.var(axis=0).mean())
    return errors


def assert_draws(results, picture):
    subprocess.run([sys.executable, "-W", "error", results.path.parent / "picture.py"], check=True)
    assert 10_000 < (results.path / picture).stat().st_size < 120_000
