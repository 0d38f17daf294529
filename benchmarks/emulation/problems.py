"""The problems by name, and their seeded designs."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from benchmarks.emulation import held_out, standard, varied

TEST_POINTS = 2000


class Problem(NamedTuple):
    function: Callable
    inputs: int
    runs: int

    def design(self, seed):
        """The runs' points and the test points."""
        runs = qmc.LatinHypercube(self.inputs, seed=seed, optimization="random-cd").random(
            self.runs
        )
        return runs, np.random.default_rng(1000 + seed).random((TEST_POINTS, self.inputs))


STANDARD = {
    "borehole": Problem(standard.borehole, 8, 80),
    "otl": Problem(standard.otl, 6, 60),
    "piston": Problem(standard.piston, 7, 70),
    "wing": Problem(standard.wing, 10, 100),
    "ishigami": Problem(standard.ishigami, 3, 100),
    "friedman": Problem(standard.friedman, 5, 50),
    "currin": Problem(standard.currin, 2, 20),
    "robot": Problem(standard.robot, 8, 200),
}
VARIED = {
    "ridge": Problem(varied.ridge, 3, 60),
    "product-of-kinks": Problem(varied.product_of_kinks, 5, 100),
    "cliff": Problem(varied.cliff, 2, 60),
    "front": Problem(varied.front, 4, 80),
    "sparse": Problem(varied.sparse, 20, 80),
    "decaying": Problem(varied.decaying, 15, 100),
    "resonance": Problem(varied.resonance, 4, 80),
    "wave": Problem(varied.wave, 5, 100),
    "peak": Problem(varied.peak, 3, 60),
    "branin": Problem(varied.branin, 2, 25),
    "beam": Problem(varied.beam, 5, 50),
    "jittery": Problem(varied.jittery, 4, 80),
    "scarce": Problem(varied.scarce, 5, 20),
}
FIELDS = {
    "spill5k": Problem(partial(standard.spill, ns=50, nt=100), 4, 100),
    "spill20k": Problem(partial(standard.spill, ns=100, nt=200), 4, 300),
    "ringing": Problem(varied.ringing, 3, 30),
    "shock": Problem(varied.shock, 3, 40),
    "plate": Problem(varied.plate, 5, 60),
    "unrelated": Problem(varied.unrelated, 6, 50),
}

# Never tune on these: they show whether a gain on the others is the method's or the list's.
HELD_OUT = {
    "pipe": Problem(held_out.pipe, 5, 60),
    "projectile": Problem(held_out.projectile, 5, 40),
    "film": Problem(held_out.film, 1, 14),
    "strut": Problem(held_out.strut, 6, 80),
    "exchanger": Problem(held_out.exchanger, 24, 60),
    "fin": Problem(held_out.fin, 4, 12),
    "epidemic": Problem(held_out.epidemic, 4, 50),
    "quench": Problem(held_out.quench, 3, 45),
}
HELD_OUT_FIELDS = {
    "predators": Problem(held_out.predators, 4, 50),
    "spectrum": Problem(held_out.spectrum, 6, 60),
    "clay": Problem(held_out.clay, 4, 20),
}
