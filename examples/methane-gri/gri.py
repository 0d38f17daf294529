"""Ignition of stoichiometric methane and air in a rigid, insulated vessel, by GRI-Mech 3.0."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adapters import Field

try:
    import cantera
except ModuleNotFoundError:
    raise ImportError('this example needs Cantera: pip install "simdouble[cantera]"') from None

Array = NDArray[np.float64]

MIXTURE = {"CH4": 1.0, "O2": 2.0, "N2": 7.52}
IGNITION_RISE = 400.0  # K
LONGEST_DELAY = 10.0  # s
DURATION = 3e-3  # s
STORED_TIMES = 501
SCALED_EQUATIONS = [
    "CH3 + H (+M) <=> CH4 (+M)",
    "CH4 + H <=> CH3 + H2",
    "H + O2 <=> O + OH",
    "CH3 + O2 <=> CH2O + OH",
    "2 CH3 (+M) <=> C2H6 (+M)",
    "CH4 + OH <=> CH3 + H2O",
    "CH2O + OH <=> H2O + HCO",
]

# Loading the mechanism costs as much as a run, so all the runs of one process share this object.
GAS = cantera.Solution("gri30.yaml", transport_model=None)
SCALED_REACTIONS = [GAS.reaction_equations().index(equation) for equation in SCALED_EQUATIONS]


@dataclass(frozen=True)
class Ignition:
    delay: float  # s
    temperature: Array


def ignite(
    log_multipliers: Sequence[float],
    initial_temperature: float,
    tolerance: float = 1e-8,
    duration: float = DURATION,
) -> Ignition:
    """The delay, and the temperature at even steps up to `duration`. GAS is left burnt."""
    # A multiplier scales both directions, and so leaves the equilibrium alone.
    for reaction, log_multiplier in zip(SCALED_REACTIONS, log_multipliers, strict=True):
        GAS.set_multiplier(np.exp(log_multiplier), reaction)
    GAS.TPX = initial_temperature, cantera.one_atm, MIXTURE
    network = cantera.ReactorNet([cantera.IdealGasReactor(GAS, clone=False)])
    network.rtol, network.atol = tolerance, 1e-7 * tolerance
    times, temperatures = [0.0], [initial_temperature]

    def step() -> None:
        times.append(network.step())
        temperatures.append(GAS.T)

    threshold = initial_temperature + IGNITION_RISE
    while temperatures[-1] < threshold:
        if times[-1] > LONGEST_DELAY:
            raise RuntimeError(
                f"no ignition within {LONGEST_DELAY:g} s at {initial_temperature:g} K"
            )
        step()
    delay = float(np.interp(threshold, temperatures[-2:], times[-2:]))
    while times[-1] < duration:
        step()
    return Ignition(delay, np.interp(np.linspace(0, duration, STORED_TIMES), times, temperatures))


def simulate(
    t1: float,
    t2: float,
    t3: float,
    t4: float,
    t5: float,
    t6: float,
    t7: float,
    initial_temperature: float,
    milliseconds: float,
) -> dict[str, float | Field]:
    run = ignite([t1, t2, t3, t4, t5, t6, t7], initial_temperature, duration=milliseconds / 1000)
    time = np.linspace(0, milliseconds, STORED_TIMES)
    return {
        "log_delay": np.log(run.delay * 1e6),
        "temperature": Field(run.temperature, ("time",), {"time": ("time", time)}, unit="K"),
    }
