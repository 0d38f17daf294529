"""Finding runs whose values lie wildly far from all the others', as a diverged run's do."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from emulator.arrays import Floats, Indices, blocks
from emulator.model.posterior import FittedOutput
from emulator.training.data import entry_name

_GAP = 20
"""A suspect lies this many times further from the median than any ordinary run does."""
_SURPRISE = 20
"""And the ordinary runs mispredict it by this many times their own worst error."""
_ABSURD = 1000
_FEWEST_ORDINARY = 4


class Outlier(NamedTuple):
    """A suspect run, its wildest response, and the range of the ordinary runs' values there."""

    run: int
    response: int
    value: float
    low: float
    high: float


def suspect_runs(model: FittedOutput) -> dict[int, str]:
    """The rows of a model's suspect runs, each with the words for what is wild in it."""
    responses = model.observed.reshape(len(model.points), -1)
    rows = np.flatnonzero(~np.isnan(responses).all(axis=1))
    own = responses if len(rows) == len(responses) else responses[rows]
    found = {}
    for outlier in outliers(
        model.coordinates.sites(model.points[rows]), np.log(own) if model.scaling.log else own
    ):
        place = np.unravel_index(outlier.response, model.shape)
        name = model.labels[outlier.response] if model.labels else entry_name(model.name, place)
        value, low, high = np.exp(outlier[2:]) if model.scaling.log else outlier[2:]
        found[int(rows[outlier.run])] = (
            f"{name} is {value:.4g}, where other runs have {low:.4g} to {high:.4g}"
        )
    return found


def outliers(sites: Floats, responses: Floats) -> list[Outlier]:
    """The suspect runs among responses of shape (runs, responses), with NaN where missing.

    Up to a quarter of the runs may be suspect. A positive output that spans decades has no suspects
    unless they stand out in its logarithm too.
    """
    distances, worst = _distances(responses)
    order = np.argsort(-distances)
    most = min(max(1, len(order) // 4), len(order) - _FEWEST_ORDINARY)
    for count in range(most, 0, -1):
        suspects, ordinary = order[:count], order[count:]
        # Where the ordinary runs are all equal, only an absurd value stands out.
        gap = distances[suspects[-1]] / (distances[ordinary[0]] or _ABSURD**3)
        if gap <= _GAP or (gap < _ABSURD and _is_a_regime(sites, suspects, ordinary)):
            continue
        found = (_outlier(run, int(worst[run]), responses, ordinary) for run in suspects.tolist())
        if kept := [
            own for own in found if own and _is_surprising(own, sites, responses, ordinary)
        ]:
            return sorted(kept)
    return []


def _is_a_regime(sites: Floats, suspects: Indices, ordinary: Indices) -> bool:
    """Whether several runs lie together at one end of a predictor, as beyond a true jump."""
    own, others = sites[suspects], sites[ordinary]
    is_apart = (own.min(axis=0) > others.max(axis=0)) | (own.max(axis=0) < others.min(axis=0))
    return len(suspects) > 1 and bool(is_apart.any())


def _distances(responses: Floats) -> tuple[Floats, Indices]:
    """Each run's greatest distance from the medians, and the response at which it lies."""
    distances, worst = np.zeros(len(responses)), np.zeros(len(responses), int)
    for columns in blocks(responses.shape[1], len(responses)):
        values = np.sort(responses[:, columns], axis=0)
        middle = np.count_nonzero(~np.isnan(values), axis=0) // 2
        own = np.nan_to_num(
            np.abs(responses[:, columns] - np.take_along_axis(values, middle[None], 0))
        )
        is_further = own.max(axis=1) > distances
        worst[is_further] = np.arange(responses.shape[1])[columns][own.argmax(axis=1)][is_further]
        distances[is_further] = own.max(axis=1)[is_further]
    return distances, worst


def _outlier(run: int, response: int, responses: Floats, ordinary: Indices) -> Outlier | None:
    others = responses[ordinary, response]
    if len(others := others[~np.isnan(others)]) < _FEWEST_ORDINARY:
        return None
    return Outlier(run, response, float(responses[run, response]), others.min(), others.max())


def _is_surprising(outlier: Outlier, sites: Floats, responses: Floats, ordinary: Indices) -> bool:
    """Whether neither the ordinary runs' trend nor their logarithms' gives a hint of the value."""
    rows = ordinary[~np.isnan(responses[ordinary, outlier.response])]
    values = responses[[outlier.run, *rows], outlier.response]
    # The nearest runs suffice, and bound the cost.
    nearest = np.argsort(cdist(sites[[outlier.run]], sites[rows])[0])[:200]
    values, own = values[[0, *nearest + 1]], sites[[outlier.run, *rows[nearest]]]
    is_one_sign = (values > 0).all() or (values < 0).all()
    squares = cdist(own, own, "sqeuclidean")
    kernel = 10 + np.exp(-squares / max(squares.mean(), 1e-12)) + 1e-4 * np.eye(len(own))
    inverse = np.linalg.inv(kernel[1:, 1:])
    for scaled, limit in [
        (values, _SURPRISE),
        *[(np.log(np.abs(values) + 1e-300), 4)] * bool(is_one_sign),
    ]:
        weights = inverse @ (scaled[1:] - scaled[1:].mean())
        missed = abs(scaled[0] - scaled[1:].mean() - kernel[0, 1:] @ weights)
        if missed <= limit * np.abs(weights / inverse.diagonal()).max():
            return False
    return True
