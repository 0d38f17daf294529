"""Designs on the unit cube. Each returns a (runs, inputs) array and is repeatable for a seed."""

from emulator.design.asymptotic import asymptotic_imse
from emulator.design.covering import minimax
from emulator.design.detmax import entropy
from emulator.design.factorial import Fraction, fraction
from emulator.design.grids import grid, sparse_grid
from emulator.design.hypercube import lhs, maximin_lhs
from emulator.design.lattices import lattice
from emulator.design.nets import net
from emulator.design.orthogonal import oa, oa_lhs
from emulator.design.packing import maximin
from emulator.design.projection import maxpro
from emulator.design.sampling import halton, random, sobol
from emulator.design.scores import score
from emulator.design.squared_error import imse, mmse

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
