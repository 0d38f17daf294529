"""Score one fit on its test runs. Missing test values are left out.

error
    The test RMSE over the test values' standard deviation, both pooled over the responses.
median_error
    The same for each response alone, and then the median over the responses.
rmse
    The test RMSE, in the responses' own units.
coverage
    The share of the test values that lie in their 95% intervals.
interval_score
    An interval's mean width plus 40 times any miss, over the test values' standard deviation.
    Less is better, and neither wide nor narrow intervals can win by that alone.
cv_error
    The fit's own estimate of `error`, by cross-validation.
"""

import time

import numpy as np

from benchmarks.emulation.peers import LEVEL

# Predict this many points at once, since some peers build a points x components x responses array.
BLOCK = 100


def score(fit, case):
    """Fit the training runs, and return the scores above and the seconds that the fit took."""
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
    """The width plus a penalty for a miss (Gneiting and Raftery 2007, equation 43)."""
    miss = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
    return high - low + 2 / (1 - LEVEL) * miss


def _sums(mean, low, high, truth):
    """For each response, sum the known values, squared errors, hits and interval scores."""
    known = ~np.isnan(truth)
    covered = (low <= truth) & (truth <= high)
    terms = (known, (mean - truth) ** 2, covered, interval_score(low, high, truth))
    return np.array([np.sum(term, axis=0, where=known) for term in terms])
