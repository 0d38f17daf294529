"""The stand-in for section 5.4 of Currin et al. (1988): its physics, and the whole study."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import orchestrator
from orchestrator.study.simulator import Simulator
from orchestrator.study.study import Study
from tests.support import ROOT, need_program, simdouble

NOMINAL = {"wn1": 8.0, "wp1": 20.0, "wn2": 10.0, "wp2": 25.0, "wn3": 24.0, "wp3": 60.0}


@pytest.fixture(scope="module")
def simulate(tmp_path_factory):
    need_program("ngspice")
    adapter = Simulator.of(Study.load(ROOT / "examples" / "clock-driver" / "study.toml")).adapter
    home = tmp_path_factory.mktemp("runs")
    return lambda **widths: adapter.run(NOMINAL | widths, Path(tempfile.mkdtemp(dir=home)))


def crossings(curve, level):
    time, excess = curve.coordinates["time"][1], curve.values - level
    (before,) = np.nonzero(excess[:-1] * excess[1:] < 0)
    return time[before] - excess[before] * np.diff(time)[before] / np.diff(excess)[before]


def test_the_skew_is_the_lag_between_opposite_clocks(simulate):
    run = simulate()
    lags = crossings(run["clk"], 2.5) - crossings(run["clkb"], 2.5)
    assert len(lags) == 2 and run["skew"] == pytest.approx(lags.mean() * 1e9, abs=1e-4)
    for name, levels in (("clk", [0, 5, 0]), ("clkb", [5, 0, 5])):
        settled = np.interp(
            [1e-9, 21e-9, 40e-9], run[name].coordinates["time"][1], run[name].values
        )
        np.testing.assert_allclose(settled, levels, atol=0.03)


def test_the_load_discharges_through_the_square_laws_resistance(simulate):
    clkb = simulate()["clkb"]
    e_folding = crossings(clkb, 0.1 / np.e)[0] - crossings(clkb, 0.1)[0]
    resistance = 1 / (50e-6 * NOMINAL["wn1"] / 2 * (5 - 0.8))
    # The transistors' own capacitance adds a little to the load.
    assert 1 < e_folding / (resistance * 2e-12) < 1.05


def test_a_wider_transistor_hastens_its_own_clock(simulate):
    usual = simulate()["skew"]
    shifts = [simulate(**{name: 1.3 * width})["skew"] - usual for name, width in NOMINAL.items()]
    assert np.sign(shifts).tolist() == [1, 1, -1, -1, -1, -1]


@pytest.mark.full
def test_the_study_predicts_runs_it_has_not_made(simulate, tmp_path):
    folder = tmp_path / "a démo"
    simdouble("init", "clock-driver", folder)
    done = simdouble("run", folder / "study.toml")
    assert done.returncode == 0, done.stderr
    results = orchestrator.Results(folder / "results")
    assert results.dataset.stage.values.tolist() == [1] * 16 + [2] * 16
    assert set(results.dataset.status.values) == {"ok"}
    assert results.dataset.clk.shape == results.dataset.clkb.shape == (32, 201)

    space = results.model["skew"].space
    points = space.from_unit(np.random.default_rng(0).uniform(size=(20, 6)))
    truth = [simulate(**space.shown(point))["skew"] for point in points]
    assert np.sqrt(np.mean((results.model["skew"](points) - truth) ** 2)) < 0.05 < np.std(truth) / 4

    subprocess.run([sys.executable, folder / "picture.py"], check=True)
    assert (results.path / "clocks.png").stat().st_size > 10_000
