"""The stand-in for section 5.3 of Currin et al. (1988): its physics, and the whole study."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf, erfc

from tests.examples.bundled import assert_draws, errors_on_fresh_runs, example_module, run_example
from tests.support import ROOT

wall = example_module("thermal-storage", "wall")
FRONT = wall.Layer(0.05, 16, 60, conductivity=0.5, heat_capacity=2e6, latent_heat=2e8)
BACK = wall.Layer(0.04, 12, 30, conductivity=0.3, heat_capacity=1.6e6, latent_heat=1.5e8)
CHARGE = wall.Period(10, front_air=200, front_film=8, back_air=20, back_film=5)


def neumann(layer, hot, cold, seconds, depths):
    """The front and the temperatures in a solid half-space whose face is held above melting."""
    melting = layer.melting_temperature
    length = 2 * np.sqrt(layer.conductivity / layer.heat_capacity * seconds)

    def stefan_condition(root):
        jump = (hot - melting) / erf(root) - (melting - cold) / erfc(root)
        return jump * layer.heat_capacity - layer.latent_heat * root * np.exp(root**2) * np.pi**0.5

    root = brentq(stefan_condition, 0.01, 3)
    liquid = hot - (hot - melting) * erf(depths / length) / erf(root)
    solid = cold + (melting - cold) * erfc(depths / length) / erfc(root)
    return root * length, np.where(depths < root * length, liquid, solid)


def test_melting_converges_on_neumanns_solution():
    held = wall.Period(4, front_air=150, front_film=1e9, back_air=20, back_film=1e-9)
    errors = []
    for cells in (40, 160):
        layer = replace(FRONT, thickness=0.3, cells=cells)
        slab = wall.Wall([layer], 20)
        slab.advance(held, 4 * 3600)
        depths = (np.arange(cells) + 0.5) * layer.cell_width
        front, temperatures = neumann(layer, 150, 20, 4 * 3600, depths)
        misfit = np.abs(slab.temperatures() - temperatures).mean()
        errors.append([abs(slab.melted() * layer.thickness / front - 1), misfit])
    coarse, fine = np.array(errors)
    assert (fine < [0.005, 0.2]).all() and (fine < coarse / 2).all()


def test_the_heat_through_the_faces_is_found_in_the_wall():
    slab = wall.Wall([FRONT, BACK], 20)
    for period in (CHARGE, replace(CHARGE, front_air=20)):
        slab.advance(period, period.hours * 3600)
        held = sum(
            cell.cell_width
            * (cell.heat_capacity * (temperature - 20) + cell.latent_heat * cell.melted(enthalpy))
            for cell, temperature, enthalpy in zip(
                slab.cells, slab.temperatures(), slab.enthalpies, strict=True
            )
        )
        assert 0 < slab.melted() <= 1 and held == pytest.approx(slab.stored, rel=1e-12)


def test_the_steady_state_is_that_of_resistances_in_series():
    slab = wall.Wall([replace(FRONT, cells=5), replace(BACK, cells=4)], 20)
    slab.advance(CHARGE, 400 * 3600)
    flux = (200 - 20) / (1 / 8 + 0.05 / 0.5 + 0.04 / 0.3 + 1 / 5)
    front, *_, back = slab.temperatures()
    assert front == pytest.approx(200 - flux * (1 / 8 + 0.005 / 0.5))
    assert back == pytest.approx(20 + flux * (1 / 5 + 0.005 / 0.3))


def test_the_program_needs_no_package_and_names_a_bad_value(tmp_path):
    example = ROOT / "examples" / "thermal-storage"
    deck = (example / "deck.template").read_text().replace("{{ thickness:.5f }}", "-1")
    (tmp_path / "deck").write_text(deck.replace("{{ melting_temperature:.2f }}", "60"))
    command = [sys.executable, "-I", "-S", example / "wall.py", "deck"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr == "deck: thickness in [front layer] must be positive, got -1\n"


@pytest.mark.full
def test_the_study_predicts_runs_it_has_not_made(tmp_path):
    results = run_example("thermal-storage", tmp_path)
    runs = results.dataset
    assert runs.stage.values.tolist() == [1] * 8 + [2] * 3
    frozen = runs.melted.sel(time=10) - runs.melted.sel(time=24)
    np.testing.assert_allclose(runs.utility, frozen, atol=2e-6)
    errors = errors_on_fresh_runs(results, ["utility", "melted", "stored"], 12)
    assert max(errors.values()) < 0.3
    assert_draws(results, "wall.png")
