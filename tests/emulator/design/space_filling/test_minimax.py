import numpy as np
from scipy.spatial.distance import cdist

from emulator.design.space_filling.minimax import minimax

SQUARE = np.indices((201, 201)).reshape(2, -1).T / 200


def test_minimax_covers_the_square_as_tightly_as_koehler_and_owen():
    assert cdist(SQUARE, minimax(6, 2)).min(axis=1).max() <= 0.318
