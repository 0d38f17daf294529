import numpy as np

from emulator.design.space_filling.latin_hypercube import maximin_lhs
from emulator.design.space_filling.maxpro import maxpro
from tests.emulator.design.support import projection_sum


def test_maxpro_spreads_projections_better_than_a_maximin_hypercube():
    points = maxpro(20, 4)
    assert projection_sum(points) < 0.7 * projection_sum(maximin_lhs(20, 4))
    assert np.diff(np.sort(points, axis=0), axis=0).min() > 0.01
