"""A stand-in mechanism for methane in air, in mol, cm, s, J and K.

The steps are irreversible and some are lumped. Their rate constants are invented, to give a stiff
branching chain that ignites and in which t2 to t5 matter most. They describe no real gas.
"""

from typing import NamedTuple


class Species(NamedTuple):
    energy: float  # internal energy of formation, J/mol, rounded
    heat_capacity: float  # at constant volume, J/mol/K, held at a high-temperature value


class Reaction(NamedTuple):
    """The rate constant is factor * exp(-activation / T), by Arrhenius. M is any molecule."""

    equation: str
    factor: float
    activation: float


SPECIES = {
    "CH4": Species(-75e3, 75),
    "CH3": Species(146e3, 58),
    "C2H6": Species(-84e3, 130),
    "CH2O": Species(-109e3, 60),
    "CO": Species(-111e3, 27),
    "CO2": Species(-394e3, 50),
    "H2": Species(0, 24),
    "H2O": Species(-242e3, 39),
    "O2": Species(0, 28),
    "H": Species(218e3, 12.5),
    "O": Species(249e3, 12.5),
    "OH": Species(39e3, 25),
    "N2": Species(0, 27),
}

# The inputs t1 to t7 scale the first seven.
REACTIONS = [
    Reaction("CH4 + M -> CH3 + H + M", 1e16, 44000),  # starts the chain
    Reaction("CH4 + H -> CH3 + H2", 2e14, 7000),  # takes H from the branching step
    Reaction("H + O2 -> OH + O", 1e14, 8500),  # branches
    Reaction("CH3 + O2 -> CH2O + OH", 2e12, 9000),  # revives the sluggish CH3
    Reaction("CH3 + CH3 -> C2H6", 1e12, 0),  # ends the chain
    Reaction("CH4 + OH -> CH3 + H2O", 5e13, 3000),
    Reaction("CH2O + OH -> CO + H2O + H", 3e13, 500),
    Reaction("CH4 + O -> CH3 + OH", 2e14, 6000),
    Reaction("CH3 + O -> CH2O + H", 8e13, 0),
    Reaction("C2H6 + O -> CH3 + CH2O + H", 1e14, 4000),
    Reaction("CH2O + H -> CO + H2 + H", 1e14, 2500),
    Reaction("CH2O + M -> CO + H + H + M", 2e16, 36000),
    Reaction("H2 + O -> OH + H", 2e14, 7000),
    Reaction("H2 + OH -> H2O + H", 8e13, 3500),
    Reaction("CO + OH -> CO2 + H", 1e12, 1500),
    Reaction("OH + O -> H + O2", 1e13, 0),
    Reaction("H + OH + M -> H2O + M", 1e16, 0),
    Reaction("H + O + M -> OH + M", 2e15, 0),
]
