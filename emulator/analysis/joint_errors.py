"""The emulator's errors at many points jointly, for the uncertainty of averages and indices."""

from collections.abc import Iterator

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.model.quantities import Quantity


def sd_of_sums(quantity: Quantity, points: Floats, weights: Floats) -> Floats:
    """Return the standard deviations of weighted sums of predictions, (sums, responses).

    Each is sqrt(w' C w), for a row w of `weights` and the posterior covariance C of the points. A
    response's standard deviations are taken to be those of its group times a factor of its own.
    That is exact for a named correlation family, and for a single response.
    """
    sd = quantity.predict(points).sd.reshape(len(points), -1)
    found = np.zeros((len(weights), sd.shape[1]))
    for columns, correlation in _correlations(quantity, points):
        sizes = np.sqrt(np.mean(sd[:, columns] ** 2, axis=0))
        shared = np.sqrt(np.mean((sd[:, columns] / np.where(sizes > 0, sizes, 1)) ** 2, axis=1))
        scaled = weights * shared
        variances = np.maximum(np.sum(scaled @ correlation * scaled, axis=1), 0)
        found[:, columns] = np.outer(np.sqrt(variances), sizes)
    return found


def error_draws(
    quantity: Quantity, points: Floats, count: int, rng: np.random.Generator
) -> Iterator[Floats]:
    """Yield `count` draws of the emulator's error from its posterior, each (points, responses).

    The errors of a group's responses are taken to be fully correlated, which is cautious.
    """
    sd = quantity.predict(points).sd.reshape(len(points), -1)
    group_of_response, normals = np.zeros(sd.shape[1], dtype=int), [np.zeros((len(points), count))]
    for columns, correlation in _correlations(quantity, points):
        eigenvalues, eigenvectors = np.linalg.eigh(correlation)
        group_of_response[columns] = len(normals)
        noise = rng.standard_normal((len(points), count))
        normals.append(eigenvectors * np.sqrt(np.maximum(eigenvalues, 0)) @ noise)
    for draw in np.transpose(normals):
        yield sd * draw[:, group_of_response]


def _correlations(quantity: Quantity, points: Floats) -> Iterator[tuple[Indices, Floats]]:
    """For each group of responses, yield its columns in the quantity and its error correlations.

    The correlations are between the points. A reduction has one column, and uses the group that
    holds most of the entries that it reduces.
    """
    model, entries = quantity.model, np.ravel(quantity.entries)
    groups = [(np.flatnonzero(np.isin(entries, g.responses)), g.surface) for g in model.groups]
    if quantity.reduction and groups:
        groups = [(np.zeros(1, dtype=int), max(groups, key=lambda pair: len(pair[0]))[1])]
    for columns, surface in groups:
        if len(columns):
            yield columns, surface.correlation(model.coordinates.sites(points))
