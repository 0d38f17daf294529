"""The two simulators for section 2 of Mitchell and Morris (1992): their physics and studies."""

import os
import re

import numpy as np
import pytest

from tests.examples.bundled import assert_draws, errors_on_fresh_runs, example_module, run_example
from tests.support import simdouble

NOMINAL = np.zeros(7)
UNEVEN = np.array([1, -1, 0.5, -0.5, 1, 0, -1])


def need_cantera():
    if not os.environ.get("CI"):
        pytest.importorskip("cantera")


@pytest.fixture(scope="module")
def stand_in():
    return example_module("methane", "ignition")


@pytest.fixture(scope="module")
def gri():
    need_cantera()
    return example_module("methane-gri", "gri")


@pytest.fixture(params=["stand_in", "gri"])
def simulator(request):
    return request.getfixturevalue(request.param)


def atoms(formula, element):
    return sum(int(count or 1) for count in re.findall(rf"{element}(\d*)", formula))


def test_the_stand_in_burns_its_fuel_and_conserves_elements_and_energy(stand_in):
    run = stand_in.ignite(UNEVEN, 1500)
    assert run.amounts[0, -1] < 1e-6 and run.amounts.min() > -1e-12
    composition = np.array([[atoms(name, each) for name in stand_in.SPECIES] for each in "CHON"])
    assert not (composition @ stand_in.NET_CHANGE.T).any()
    elements = (composition @ run.amounts).T
    np.testing.assert_allclose(elements / (np.array([1, 4, 4, 15.04]) / 10.52), 1, rtol=1e-10)

    chemical = stand_in.ENERGIES @ run.amounts
    thermal = stand_in.HEAT_CAPACITIES @ run.amounts * (run.temperature - 298.15)
    assert np.ptp(chemical + thermal) < 1e-6 * np.ptp(chemical)


def test_gri_conserves_elements_and_energy_and_ends_near_equilibrium(gri):
    def invariants(gas):
        return [gas.int_energy_mass, gas.density, *map(gas.elemental_mass_fraction, "CHON")]

    fresh = gri.cantera.Solution("gri30.yaml", transport_model=None)
    fresh.TPX = 1500, 101325, "CH4:1, O2:2, N2:7.52"
    run = gri.ignite(UNEVEN, 1500)
    np.testing.assert_allclose(invariants(gri.GAS), invariants(fresh), rtol=1e-6)
    fresh.equilibrate("UV")
    assert run.temperature[-1] == pytest.approx(fresh.T, rel=0.01)


def test_a_gri_run_leaves_nothing_for_the_next(gri):
    first = gri.ignite(NOMINAL, 1500).delay
    gri.ignite(UNEVEN, 1700)
    assert gri.ignite(NOMINAL, 1500).delay == pytest.approx(first, rel=1e-9)


def test_the_answers_converge_in_the_tolerance(simulator):
    loose, exact = (simulator.ignite(UNEVEN, 1500, tolerance) for tolerance in (1e-4, 1e-11))
    usual = simulator.ignite(UNEVEN, 1500)
    errors = [abs(run.delay / exact.delay - 1) for run in (loose, usual)]
    assert errors[1] < min(1e-5, errors[0] / 10)
    np.testing.assert_allclose(usual.temperature, exact.temperature, atol=0.5)


def test_a_hotter_start_ignites_sooner_and_a_cold_one_fails(simulator):
    delays = [simulator.ignite(NOMINAL, temperature).delay for temperature in (1300, 1500, 1700)]
    assert delays[0] > 3 * delays[1] > 9 * delays[2]
    with pytest.raises(RuntimeError, match="no ignition within 10 s at 600 K"):
        simulator.ignite(NOMINAL, 600)


@pytest.mark.full
@pytest.mark.parametrize("example", ["methane", "methane-gri"])
def test_the_study_predicts_runs_it_has_not_made(example, tmp_path):
    if example == "methane-gri":
        need_cantera()
    results = run_example(example, tmp_path)
    assert np.bincount(results.dataset.stage)[1:].tolist() == [20, 10, 10, 10]
    axis = "time" if example == "methane-gri" else "time_over_delay"
    assert results.dataset.temperature.dims == ("run", axis)
    errors = errors_on_fresh_runs(results, ["log_delay", "temperature"], 12)
    assert errors["log_delay"] < 0.1 and errors["temperature"] < 0.3

    # As in the paper, t2 and t5 delay ignition, t3 and t4 hasten it, and the rest matter less.
    effects = results.model["log_delay"](np.eye(7)) - results.model["log_delay"](-np.eye(7))
    assert (effects[1:5] * [1, -1, -1, 1]).min() > np.abs(effects[[0, 5, 6]]).max()
    assert_draws(results, "ignition.png")


def test_without_cantera_the_user_is_told_before_any_run(tmp_path):
    simdouble("init", "methane-gri", tmp_path)
    # The study's folder comes first on the path, so this hides an installed Cantera.
    (tmp_path / "cantera.py").write_text("raise ModuleNotFoundError(name='cantera')")
    done = simdouble("run", tmp_path / "study.toml")
    assert done.returncode == 2 and 'pip install "simdouble[cantera]"' in done.stderr
    assert not (tmp_path / "results" / "runs.zarr").exists()
