"""Where an output's values lie along each of its axes."""

from typing import Any, NamedTuple

import numpy as np

from emulator.arrays import Floats
from emulator.errors import warn
from emulator.space.labels import axes_in

_SPACE = ("x", "y", "z")


class Axis(NamedTuple):
    """One axis of an output."""

    name: str
    places: Floats | None
    """(entries, 1) along a line, or (entries, 2 or 3) for a mesh's nodes, scaled to [0, 1].
    None if the entries are labels, which have no order."""


def axes_of(name: str, given: Any, shape: tuple[int, ...]) -> list[Axis]:
    """The axes of one run's output: from an xarray DataArray's coordinates, or evenly spaced."""
    labels = [axis.labels for axis in axes_in(given)[1:]] if not hasattr(given, "dims") else []
    if len(labels) == 1 and labels[0] is not None and labels[0].dtype.kind in "iufmM":
        places = _as_numbers(labels[0])  # A data frame's columns, such as times.
        if len(places) > 1 and np.isfinite(places).all():
            return [Axis("axis 1", _line(places))]
    if not (hasattr(given, "dims") and hasattr(given, "coords")):
        return [Axis(f"axis {number}", _even(length)) for number, length in enumerate(shape, 1)]
    return [
        Axis(str(dimension), _places(name, given.coords, dimension, length))
        for dimension, length in zip(given.dims[1:], shape, strict=True)
    ]


def _places(name: str, coordinates: Any, dimension: Any, length: int) -> Floats | None:
    own = {str(key): c.values for key, c in coordinates.items() if c.dims == (dimension,)}
    numbers = {key: _as_numbers(c) for key, c in own.items() if c.dtype.kind in "iufmM"}
    if own and not numbers:
        return None
    others = [key for key in numbers if key != dimension]
    spatial = [key for key in others if key.lower().split("_")[-1] in _SPACE]
    measured = [key for key in others if own[key].dtype.kind == "f"]
    if not spatial and dimension in numbers and not _is_numbering(own[dimension]):
        measured = []
    chosen = (spatial or measured or list(numbers))[: len(_SPACE)]
    for key in chosen:
        if not np.isfinite(numbers[key]).all():
            warn(
                f"The coordinate {key} of {name} has missing or infinite values, so {dimension} "
                "is taken as evenly spaced. Correct the coordinate."
            )
            return _even(length)
    columns = [numbers[key] for key in chosen if np.ptp(numbers[key])]
    if len(columns) == 1:
        return _line(columns[0])
    if not columns:
        return _even(length)
    nodes = np.column_stack(columns)
    nodes = (nodes - nodes.min(axis=0)) / np.ptp(nodes, axis=0)
    # Nodes that are listed in order along a path are a line, however it lies in space.
    steps = np.diff(nodes, axis=0)
    if ((steps >= 0).all(axis=0) | (steps <= 0).all(axis=0)).all():
        return _line(np.append(0, np.linalg.norm(steps, axis=1).cumsum()))
    return nodes


def _as_numbers(values: Any) -> Floats:
    if values.dtype.kind in "mM":
        return (values - values[0]) / np.timedelta64(1, "s")
    return values.astype(float)


def _is_numbering(values: Any) -> bool:
    """Whether a dimension's own coordinate only numbers its entries, as a mesh's nodes are."""
    return values.dtype.kind in "iuf" and bool((values == np.round(values)).all())


def _line(values: Floats) -> Floats:
    """Places on [0, 1]. A sweep that is more even in its logarithm is placed by that."""
    steps = np.diff(np.sort(values))
    if steps.min() <= 1e-12 * np.ptp(values):
        return _even(len(values))
    if values.min() > 0:
        ratios = np.diff(np.log(np.sort(values)))
        if ratios.std() / ratios.mean() < steps.std() / steps.mean():
            values = np.log(values)
    return ((values - values.min()) / np.ptp(values))[:, None]


def _even(length: int) -> Floats:
    return np.linspace(0, 1, length)[:, None]
