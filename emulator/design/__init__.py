"""Designs on the unit cube. Each returns a (runs, inputs) array and is repeatable for a seed."""

from emulator.design.constructions.grids import grid, sparse_grid
from emulator.design.constructions.lattices import lattice
from emulator.design.constructions.nets import net
from emulator.design.constructions.orthogonal_arrays import oa, oa_lhs
from emulator.design.factorial import Fraction, fraction
from emulator.design.optimal.asymptotic_imse import asymptotic_imse
from emulator.design.optimal.entropy import entropy
from emulator.design.optimal.imse_mmse import imse, mmse
from emulator.design.space_filling.latin_hypercube import lhs, maximin_lhs
from emulator.design.space_filling.maximin import maximin
from emulator.design.space_filling.maxpro import maxpro
from emulator.design.space_filling.minimax import minimax
from emulator.design.space_filling.scores import score
from emulator.design.space_filling.sequences import halton, random, sobol

__all__ = [
    "Fraction",
    "asymptotic_imse",
    "entropy",
    "fraction",
    "grid",
    "halton",
    "imse",
    "lattice",
    "lhs",
    "maximin",
    "maximin_lhs",
    "maxpro",
    "minimax",
    "mmse",
    "net",
    "oa",
    "oa_lhs",
    "random",
    "score",
    "sobol",
    "sparse_grid",
]
