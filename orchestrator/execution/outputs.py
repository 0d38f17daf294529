"""Checking what an adapter returned, and converting it to fields of finite floats."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from adapters.base import Field, Point
from adapters.errors import RunFailure, suggestion
from adapters.formats.labelled import with_labels
from orchestrator.storage.names import MAX_VALUES, RESERVED, invalid_name_reason


def checked_outputs(returned: Any, point: Point, units: Mapping[str, str]) -> dict[str, Field]:
    """One run's outputs as fields. Raises RunFailure if they cannot be stored.

    `units` has an entry for each output that the study declares, and all of those are required.
    """
    if not isinstance(returned, Mapping) or not returned:
        raise RunFailure(f"the adapter must return arrays by name, got {returned!r:.80}.")
    for name in returned:
        if fault := "has the name of an input" if name in point else invalid_name_reason(name):
            raise RunFailure(f"the output {name!r} {fault}. Rename it.")
    for name in units:
        if name not in returned:
            raise RunFailure(f'the simulator gave no "{name}". {suggestion(name, returned)}')
    return {
        name: checked_field(name, value, units.get(name, "")) for name, value in returned.items()
    }


def checked_field(name: str, given: Any, unit: str) -> Field:
    """One output as a field whose dimensions and coordinates match its values."""
    try:
        given = with_labels(name, given)
    except ValueError as error:
        raise RunFailure(f"{name} cannot be stored: {error}.") from None
    has_no_rows = isinstance(given, Field) and any(
        np.asarray(keys).dtype.kind == "U" and not np.size(keys)
        for _, keys in given.coordinates.values()
    )
    plain = given.values if isinstance(given, Field) else given
    values = np.asarray(plain, float) if has_no_rows else _finite(name, plain)
    if not isinstance(given, Field):
        return Field(values, tuple(f"{name}_{axis}" for axis in range(values.ndim)), unit=unit)
    lengths = dict(zip(given.dimensions, values.shape, strict=False))
    if not len(lengths) == len(given.dimensions) == values.ndim:
        raise RunFailure(f"{name} has shape {values.shape} but dimensions {given.dimensions}.")
    for axis in (*given.dimensions, *given.coordinates):
        if axis not in RESERVED and (fault := invalid_name_reason(axis)):
            raise RunFailure(f"{name}'s axis {axis!r} {fault}. Rename it.")
    coordinates = {key: (d, np.asarray(v)) for key, (d, v) in given.coordinates.items()}
    for key, (dimension, grid) in coordinates.items():
        if grid.shape != (lengths.get(dimension),) or grid.dtype.kind not in "fiuU":
            raise RunFailure(f"{name}'s coordinate {key} needs one value for each {dimension}.")
    return Field(
        values, tuple(given.dimensions), coordinates, unit or given.unit, given.gradient_of
    )


def _finite(name: str, given: Any) -> np.ndarray:
    """The values as floats. They must be finite, except that masked ones become NaN."""
    if np.ma.is_masked(given):
        if np.all(given.mask):
            raise RunFailure(f"every value of {name} is masked as missing.")
        return np.where(given.mask, np.nan, _finite(name, given.filled(0)))
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.empty(0)
    if values.dtype.kind not in "fiub" or not values.size:
        raise RunFailure(f"{name} must be real numbers in a regular shape, got {given!r:.80}.")
    if values.size > MAX_VALUES:
        raise RunFailure(
            f"{name} has {values.size:,} values, over the limit of {MAX_VALUES:,}. Thin it."
        )
    if not np.isfinite(values).all():
        place = np.argwhere(~np.isfinite(values))[0]
        entry = name + "".join(f"[{i}]" for i in place)
        raise RunFailure(f"{entry} is {values[tuple(place)]}, not a finite number.")
    return values.astype(float)
