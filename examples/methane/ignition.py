"""Ignition of stoichiometric methane and air in a rigid, insulated vessel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from mechanism import REACTIONS, SPECIES
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

from adapters import Field

Array = NDArray[np.float64]

GAS_CONSTANT = 8.314462618  # J/mol/K
PRESSURE = 0.101325  # J/cm^3: one atmosphere, at the start
MIXTURE = {"CH4": 1.0, "O2": 2.0, "N2": 7.52}
REFERENCE_TEMPERATURE = 298.15  # K, of the energies of formation
IGNITION_RISE = 400.0  # K
LONGEST_DELAY = 10.0  # s
# The jump in temperature comes at a different time in each run, but always at time / delay = 1.
TIME_OVER_DELAY = np.linspace(0, 1.5, 76)


def _counts(side: int, names: Sequence[str]) -> Array:
    """Count each species on one side of each reaction: its stoichiometric coefficients."""
    terms = [reaction.equation.split(" -> ")[side].split(" + ") for reaction in REACTIONS]
    return np.array([[row.count(name) for name in names] for row in terms], dtype=float)


ORDERS = _counts(0, [*SPECIES, "M"])
NET_CHANGE = _counts(1, list(SPECIES)) - _counts(0, list(SPECIES))
FACTORS, ACTIVATIONS = np.array([(step.factor, step.activation) for step in REACTIONS]).T
ENERGIES, HEAT_CAPACITIES = np.array(list(SPECIES.values())).T


@dataclass(frozen=True)
class Ignition:
    delay: float  # s
    amounts: Array  # (species, time), in moles per mole of the starting mixture
    temperature: Array


def ignite(
    log_multipliers: Sequence[float], initial_temperature: float, tolerance: float = 1e-7
) -> Ignition:
    """The delay, and the state at each of TIME_OVER_DELAY."""
    factors = FACTORS.copy()
    factors[: len(log_multipliers)] *= np.exp(log_multipliers)
    density = PRESSURE / (GAS_CONSTANT * initial_temperature)

    def slopes(_time: float, state: Array) -> Array:
        amounts, temperature = state[:-1], state[-1]
        # Mass action: r_j = k_j prod_i c_i^order_ji.
        concentrations = density * np.append(amounts, amounts.sum())
        rates = factors * np.exp(-ACTIVATIONS / temperature) * (concentrations**ORDERS).prod(axis=1)
        production = rates @ NET_CHANGE / density
        # The first law, d(sum n_i u_i) = 0, gives dT/dt = -sum u_i dn_i/dt / sum n_i cv_i.
        energies = ENERGIES + HEAT_CAPACITIES * (temperature - REFERENCE_TEMPERATURE)
        return np.append(production, -(energies @ production) / (HEAT_CAPACITIES @ amounts))

    def ignited(_time: float, state: Array) -> float:
        return state[-1] - initial_temperature - IGNITION_RISE

    ignited.terminal = True  # type: ignore[attr-defined]
    start = [MIXTURE.get(name, 0) / sum(MIXTURE.values()) for name in SPECIES]
    # Radicals at a part in a million set the delay, so the absolute tolerance lies far below.
    solver = {"method": "LSODA", "rtol": tolerance, "atol": 1e-7 * tolerance, "dense_output": True}
    induction = solve_ivp(
        slopes, (0, LONGEST_DELAY), [*start, initial_temperature], events=ignited, **solver
    )
    if induction.status == 0:
        raise RuntimeError(f"no ignition within {LONGEST_DELAY:g} s at {initial_temperature:g} K")
    delay = induction.t[-1]
    times = delay * TIME_OVER_DELAY
    burning = solve_ivp(slopes, (delay, times[-1]), induction.y[:, -1], **solver)
    for phase in (induction, burning):
        if not phase.success:
            raise RuntimeError(phase.message)
    states = np.hstack([induction.sol(times[times < delay]), burning.sol(times[times >= delay])])
    return Ignition(delay, states[:-1], states[-1])


def simulate(
    t1: float,
    t2: float,
    t3: float,
    t4: float,
    t5: float,
    t6: float,
    t7: float,
    initial_temperature: float,
) -> dict[str, float | Field]:
    run = ignite([t1, t2, t3, t4, t5, t6, t7], initial_temperature)
    axis = "time_over_delay"
    return {
        "log_delay": np.log(run.delay * 1e6),
        "temperature": Field(run.temperature, (axis,), {axis: (axis, TIME_OVER_DELAY)}, unit="K"),
    }
