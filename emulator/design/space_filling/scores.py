"""How well a design fills the unit cube."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from emulator.errors import InputError

_PROBES = 2**15
_DECAY = 4.6
_MAX_RUNS = 5000


def score(points: ArrayLike) -> dict[str, float]:
    """Measure how well a design fills the unit cube.

    Parameters
    ----------
    points : array_like of shape (runs, inputs)
        From 2 to 5,000 runs, on the unit cube.

    Returns
    -------
    dict of str to float
        Four measures, by name.

        - `separation`: the least distance between two runs. More is better.
        - `fill_distance`: the farthest that a sampled point lies from every run. Less is better.
        - `discrepancy`: the centred L2 discrepancy, squared as in SciPy. Less is better.
        - `log_determinant`: that of the correlations exp(-4.6 sum |d_j|). Nearer 0 is better.

    Raises
    ------
    InputError
        If `points` has another shape, or a value outside 0 to 1.

    Examples
    --------
    >>> from emulator import design
    >>> scores = design.score(design.grid(9, 2))
    >>> scores["separation"], round(scores["fill_distance"], 2)
    (0.5, 0.35)
    """
    from scipy.stats import qmc

    runs = np.asarray(points, dtype=float)
    if runs.ndim != 2 or not 2 <= len(runs) <= _MAX_RUNS or not ((runs >= 0) & (runs <= 1)).all():
        raise InputError(
            f"A design to score has 2 to {_MAX_RUNS:,} rows on the unit cube, got shape "
            f"{runs.shape} or values outside 0 to 1. Scale it, or give its study."
        )
    tree = KDTree(runs)
    # The farthest point is often on the boundary, so the sample is stretched beyond it and clipped.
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
