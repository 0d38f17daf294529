"""A compiled program, wrapped with no Python, through every table of the study file."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import orchestrator
from tests.support import need_program, simdouble


@pytest.mark.full
def test_a_command_study(tmp_path):
    shutil.copytree(Path(__file__).with_name("heated_wall"), tmp_path, dirs_exist_ok=True)
    subprocess.run(
        [need_program("cc"), "solver.c", "-o", "solver", "-lm"], cwd=tmp_path, check=True
    )
    done = simdouble("run", tmp_path / "study.toml")
    assert done.returncode == 0, done.stderr
    results = orchestrator.Results(tmp_path / "results")
    runs = results.dataset
    assert (runs.status == "ok").all() and (runs["load"] * runs.k <= 20).all()
    assert runs.temperature.dims == ("run", "time") and runs.sizes["run"] in range(20, 71, 10)
    np.testing.assert_allclose(
        runs.peak, runs["load"] * runs.layers * (1 - np.exp(-runs.k)), atol=1e-6
    )
    np.testing.assert_allclose(results.model([[1, 2, 2]])["peak"], 4 * (1 - np.exp(-1)), rtol=0.03)
