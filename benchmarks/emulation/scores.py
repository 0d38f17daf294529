"""How good one fit is on its test runs. Missing test values are left out."""

import time

import numpy as np

from benchmarks.emulation.peers import LEVEL

# Some peers build an array of points x components x responses.
BLOCK = 100


def score(fit, case):
    """Errors and the interval score are over the test values' standard deviation; `rmse` is not."""
    started = time.perf_counter()
    fitted = fit(case.X, case.Y)
    seconds = time.perf_counter() - started
    blocks = (slice(first, first + BLOCK) for first in range(0, len(case.test_X), BLOCK))
    count, squares, covered, penalty = sum(
        _sums(*fitted.predict(case.test_X[block]), case.test_Y[block]) for block in blocks
    )
    if not np.isfinite(squares).all():
        raise ValueError("a prediction is not finite")
    spread = count * np.nanvar(case.test_Y, axis=0)
    varies = spread > 0
    return {
        "error": np.sqrt(squares.sum() / spread.sum()),
        "median_error": np.median(np.sqrt(squares[varies] / spread[varies])),
        "rmse": np.sqrt(squares.sum() / count.sum()),
        "coverage": covered.sum() / count.sum(),
        "interval_score": penalty.sum() / np.sqrt(count.sum() * spread.sum()),
        "cv_error": fitted.cv_error(),
        "seconds": seconds,
    }


def interval_score(low, high, truth):
    """Gneiting and Raftery (2007), equation 43: the width, and a charge for each miss."""
    miss = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
    return high - low + 2 / (1 - LEVEL) * miss


def _sums(mean, low, high, truth):
    known = ~np.isnan(truth)
    covered = (low <= truth) & (truth <= high)
    terms = (known, (mean - truth) ** 2, covered, interval_score(low, high, truth))
    return np.array([np.sum(term, axis=0, where=known) for term in terms])
