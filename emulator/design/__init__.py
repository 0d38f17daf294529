"""Designs of experiments: where to run the simulator.

Each design is a function of the number of runs and the number of inputs. It returns an array of
shape (runs, inputs) on the unit cube, and the same array again for the same seed. Start with
`maximin_lhs` and about ten runs for each input. `score` measures how well a design fills the cube.

Examples
--------
Make a design, and scale it to the ranges of two inputs:

>>> import numpy as np
>>> from emulator import design
>>> low, high = np.array([0.1, 300]), np.array([10, 400])
>>> X = low + (high - low) * design.maximin_lhs(20, 2)
>>> X.shape
(20, 2)
"""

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
