"""How well a design fills the unit cube."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from emulator.errors import InputError

_PROBES = 2**15
_DECAY = 4.6
_MOST_RUNS = 5000


def score(points: ArrayLike) -> dict[str, float]:
    """separation: the least distance between runs; more is better.
    fill_distance: the greatest distance from a place to its nearest run, over sampled places.
    discrepancy: the centred L2 discrepancy, squared as SciPy gives it; less is better.
    log_determinant: of the correlations exp(-4.6 sum |d_j|); nearer zero is better.
    """
    from scipy.stats import qmc

    runs = np.asarray(points, dtype=float)
    if runs.ndim != 2 or not 2 <= len(runs) <= _MOST_RUNS or not ((runs >= 0) & (runs <= 1)).all():
        raise InputError(
            f"A design to score has 2 to {_MOST_RUNS:,} rows on the unit cube, got shape "
            f"{runs.shape} or values outside 0 to 1. Scale it, or give its study."
        )
    tree = KDTree(runs)
    # The farthest place is often on a face or corner, so the sample spills over and is clipped.
    inner = qmc.Sobol(runs.shape[1], rng=0).random(_PROBES)
    probes = np.vstack([np.clip(1.2 * inner - 0.1, 0, 1), inner[:1024].round()])
    separation = float(tree.query(runs, k=2)[0][:, 1].min())
    correlations = np.exp(-_DECAY * cdist(runs, runs, "cityblock"))
    return {
        "separation": separation,
        "fill_distance": float(tree.query(probes)[0].max()),
        "discrepancy": float(qmc.discrepancy(runs)),
        "log_determinant": float(np.linalg.slogdet(correlations)[1]) if separation else -np.inf,
    }
