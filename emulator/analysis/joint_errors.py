"""The emulator's errors at many points together."""

from collections.abc import Iterator

import numpy as np

from emulator.arrays import Floats, Indices
from emulator.model.quantities import Quantity


def sd_of_sums(quantity: Quantity, points: Floats, weights: Floats) -> Floats:
    """(sums, responses): sqrt(w' C w) for each row w of `weights`.

    A response's standard deviations are taken as its group's, times a factor of its own. That is
    exact for a named family, and for one response.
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
    """Each (points, responses). A group's responses err together, which is the cautious view."""
    sd = quantity.predict(points).sd.reshape(len(points), -1)
    owners, normals = np.zeros(sd.shape[1], dtype=int), [np.zeros((len(points), count))]
    for columns, correlation in _correlations(quantity, points):
        energies, directions = np.linalg.eigh(correlation)
        owners[columns] = len(normals)
        noise = rng.standard_normal((len(points), count))
        normals.append(directions * np.sqrt(np.maximum(energies, 0)) @ noise)
    for draw in np.transpose(normals):
        yield sd * draw[:, owners]


def _correlations(quantity: Quantity, points: Floats) -> Iterator[tuple[Indices, Floats]]:
    """By the quantity's own entries. A reduction goes with the group that has most of its."""
    model, entries = quantity.model, np.ravel(quantity.entries)
    found = [(np.flatnonzero(np.isin(entries, g.responses)), g.surface) for g in model.groups]
    if quantity.reduction and found:
        found = [(np.zeros(1, dtype=int), max(found, key=lambda pair: len(pair[0]))[1])]
    for columns, surface in found:
        if len(columns):
            yield columns, surface.correlation(model.coordinates.sites(points))
