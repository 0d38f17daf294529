"""The test problems by name and by set, and their seeded designs.

The default fit was tuned on `STANDARD`, `VARIED`, `ENGINEERING` and `FIELDS`, and not on `HELD_OUT`
or `HELD_OUT_FIELDS`. A field is a problem with many responses.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from benchmarks.emulation import engineering, held_out, standard, varied

TEST_POINTS = 2000


class Problem(NamedTuple):
    """A test function on the unit cube, with its number of inputs and of training runs."""

    function: Callable
    inputs: int
    runs: int

    def design(self, seed):
        """Return an optimised Latin hypercube to train on, and random points to test on."""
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
ENGINEERING = {
    "pipe": Problem(engineering.pipe, 5, 60),
    "projectile": Problem(engineering.projectile, 5, 40),
    "film": Problem(engineering.film, 1, 14),
    "strut": Problem(engineering.strut, 6, 80),
    "exchanger": Problem(engineering.exchanger, 24, 60),
    "fin": Problem(engineering.fin, 4, 12),
    "epidemic": Problem(engineering.epidemic, 4, 50),
    "quench": Problem(engineering.quench, 3, 45),
}
FIELDS = {
    "spill5k": Problem(partial(standard.spill, ns=50, nt=100), 4, 100),
    "spill20k": Problem(partial(standard.spill, ns=100, nt=200), 4, 300),
    "ringing": Problem(varied.ringing, 3, 30),
    "shock": Problem(varied.shock, 3, 40),
    "plate": Problem(varied.plate, 5, 60),
    "unrelated": Problem(varied.unrelated, 6, 50),
}

# Never tune on these. They show whether a gain on the other sets carries over to new problems.
HELD_OUT = {
    "solar": Problem(held_out.solar, 6, 50),
    "reactor": Problem(held_out.reactor, 5, 50),
    "titration": Problem(held_out.titration, 3, 45),
    "catchment": Problem(held_out.catchment, 8, 80),
    "ladder": Problem(held_out.ladder, 14, 90),
    "queue": Problem(held_out.queue, 3, 50),
    "orbit": Problem(held_out.orbit, 2, 20),
    "turbine": Problem(held_out.turbine, 6, 24),
}
HELD_OUT_FIELDS = {
    "predators": Problem(held_out.predators, 4, 50),
    "spectrum": Problem(held_out.spectrum, 6, 60),
    "clay": Problem(held_out.clay, 4, 20),
}
