"""The examples that wrap other people's solvers, each beside the real one at five new points."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CloughTocher2DInterpolator

from emulator.model.summary import mean_variance
from orchestrator.execution.outputs import checked_field
from orchestrator.storage.conforming import conformed
from orchestrator.storage.remeshing import nodes_of
from orchestrator.study.simulator import Simulator
from orchestrator.study.study import Study
from tests.examples.bundled import run_example
from tests.support import need_module, need_program

pytestmark = [pytest.mark.full, pytest.mark.solvers]
MARGIN = 2.5
"""How far the error at five points may exceed the cross-validated one."""


class Trial:
    """An example that has been run, with the solver's and the substitute's files at new points."""

    def __init__(self, example, home):
        self.results = run_example(example, home, "demo")  # OpenFOAM allows no space in a path.
        study = Study.load(self.results.path.parent / "study.toml")
        simulator, space = Simulator.of(study), study.space
        self.adapter, self.points, self.folders = simulator.adapter, [], []
        invocation, program = self.adapter.invocation(), self.results.path / "substitute" / "fast"
        for turn, row in enumerate(
            space.from_unit(np.random.default_rng(0).random((5, len(space.names))))
        ):
            point = space.shown(space.rows([simulator.seen(space, row)])[0])
            (real := home / f"real{turn}").mkdir()
            self.adapter.run(point, real)
            for name in invocation.given:
                (home / f"fast{turn}" / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(real / name, home / f"fast{turn}" / name)
            fast, own = home / f"fast{turn}", invocation.arguments[invocation.optional :]
            given = (fast / invocation.stdin).read_bytes() if invocation.stdin else b""
            command = [program, *(argument.fill(point) for argument in own)]
            done = subprocess.run(command, cwd=fast, input=given, capture_output=True)
            assert (done.returncode, done.stderr) == (0, b"")
            self.points.append(point)
            self.folders.append((real, fast))

    def assert_agrees(self, *names, absent=np.nan):
        for name in names:
            errors = []
            for folders in self.folders:
                real, fast = (
                    checked_field(name, self.adapter.read_one(name, own).value, "")
                    for own in folders
                )
                rows = real if np.size(real.values) > np.size(fast.values) else fast
                real, fast = (
                    conformed(name, own, rows, absent).output.values for own in (real, fast)
                )
                errors += np.ravel(real - fast).tolist()
            self.assert_small(name, errors)

    def assert_small(self, name, errors):
        model = self.results.model[name]
        error = np.sqrt(np.nanmean(np.square(errors)) / mean_variance(model))
        print(f"{name}: {error:.2%} against the solver, and {model.cv_error:.2%} stated")
        assert error < MARGIN * model.cv_error


def test_cavity(tmp_path):
    need_program("icoFoam")
    trial = Trial("cavity", tmp_path)
    trial.assert_agrees("U", "p")
    speeds = []
    for folder in trial.folders[0]:
        command = ["postProcess", "-func", "mag(U)", "-latestTime"]
        variables = os.environ | {"WM_PROJECT_DIR": "/usr/share/openfoam"}
        subprocess.run(command, cwd=folder, env=variables, capture_output=True, check=True)
        lines = (folder / "0.6" / "mag(U)").read_text().splitlines()
        speeds.append(np.loadtxt(lines[lines.index("(") + 1 : lines.index(")")]))
    np.testing.assert_allclose(*speeds, atol=0.01)


def test_airfoil(tmp_path):
    need_program("xfoil")
    trial = Trial("airfoil", tmp_path)
    trial.assert_agrees("lift", "drag")
    real, fast = (np.loadtxt(own / "polar.txt", skiprows=12) for own in trial.folders[0])
    assert fast[:, 0].tolist() == list(range(-2, 11))
    np.testing.assert_allclose(fast[np.isin(fast[:, 0], real[:, 0]), 4], real[:, 4], atol=0.005)


def test_melt(tmp_path):
    need_program("lmp")
    trial = Trial("melt", tmp_path)
    trial.assert_agrees("state", "structure")
    real, fast = (
        np.loadtxt((own / "rdf.txt").read_text().splitlines()[-50:]) for own in trial.folders[0]
    )
    np.testing.assert_allclose(fast[:, 3], real[:, 3], rtol=0.02, atol=0.05)


def test_drainage(tmp_path, monkeypatch):
    need_module("swmm.toolkit")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    trial = Trial("drainage", tmp_path)
    trial.assert_agrees("inflow", "flooding", absent=0)
    for folders in trial.folders:
        texts = [(own / "town.rpt").read_text().partition("Subcatchment   ")[2] for own in folders]
        real, fast = (np.loadtxt(t.splitlines()[2:5], usecols=range(1, 11)) for t in texts)
        np.testing.assert_allclose(fast, real, rtol=0.05, atol=0.15)


def test_plate(tmp_path):
    need_program("getdp")
    gmsh = need_program("gmsh")
    trial, errors = Trial("plate", tmp_path), []
    trial.assert_agrees("cooling")
    for point, folders in zip(trial.points, trial.folders, strict=True):
        real, fast = (trial.adapter.read_one("temperature", own).value for own in folders)
        from_centre = np.hypot(*(nodes_of(fast) - [point["position"], 0.05]).T)
        assert from_centre.min() == pytest.approx(point["radius"], abs=3e-4)
        errors += [
            *CloughTocher2DInterpolator(nodes_of(real), real.values)(nodes_of(fast)) - fast.values
        ]
    assert np.isnan(errors).mean() < 0.1
    trial.assert_small("temperature", errors)
    script = 'Merge "temperature.msh"; Printf("%g", View[0].Max) > "max";'
    for folder in trial.folders[0]:
        (folder / "show.geo").write_text(script + "\n")
        subprocess.run([gmsh, "show.geo", "-"], cwd=folder, capture_output=True, check=True)
        assert float((folder / "max").read_text()) == pytest.approx(200, abs=0.5)
