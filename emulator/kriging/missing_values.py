"""Missing values, handled by low-rank corrections to the inverse of the full correlation matrix."""

from collections.abc import Iterator

import numpy as np

from emulator.arrays import Floats, Indices, Mask


def patterns(missing: Mask) -> Iterator[tuple[Indices, Indices]]:
    """Each distinct set of missing runs, with the responses that lack exactly those."""
    sharing: dict[bytes, list[int]] = {}
    for column in np.flatnonzero(missing.any(axis=0)).tolist():
        sharing.setdefault(missing[:, column].tobytes(), []).append(column)
    for columns in sharing.values():
        yield np.flatnonzero(missing[:, columns[0]]), np.array(columns)


def missing_covariance(inverse: Floats, rows: Indices) -> Floats:
    """The covariance of the missing runs given the others: the inverse of their block."""
    return np.linalg.pinv(inverse[np.ix_(rows, rows)], rcond=1e-15, hermitian=True)


def fill(projected: Floats, responses: Floats) -> Floats:
    """Replace each missing value by its prediction from the response's other runs.

    A value so filled gets a kriging weight of zero, and so changes no prediction.
    """
    missing = np.isnan(responses)
    filled = np.where(missing, 0, responses)
    for rows, columns in patterns(missing):
        pull = projected[rows] @ filled[:, columns]
        filled[np.ix_(rows, columns)] = -missing_covariance(projected, rows) @ pull
    return filled
