"""pandas and xarray data as fields. They are known by their attributes, so neither is imported."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.base import Field


def with_labels(name: str, given: Any) -> Any:
    """A DataArray, a Series or a data frame as a `Field`. Anything else is returned as it is."""
    if isinstance(given, Field):
        dims = getattr(given.values, "dims", None)
        if dims is None or set(dims) != set(given.dimensions):
            return given
        own = _from_xarray(name, given.values.transpose(*given.dimensions))  # type: ignore[union-attr]
        return replace(
            given, values=own.values, coordinates={**own.coordinates, **given.coordinates}
        )
    if hasattr(given, "dims") and hasattr(given, "coords") and not hasattr(given, "data_vars"):
        return _from_xarray(name, given)
    if hasattr(given, "axes") and hasattr(given, "iloc"):
        return _from_pandas(name, given)
    if isinstance(given, list | tuple) and given and not np.isscalar(given[0]):
        return _from_rows(name, given)
    return given


def _from_xarray(name: str, given: Any) -> Field:
    # xarray's own dim_0 may mean another axis in each output.
    dimensions = {d: f"{name}_{n}" if d == f"dim_{n}" else str(d) for n, d in enumerate(given.dims)}
    coordinates = {
        dimensions.get(key, str(key)): (dimensions[own.dims[0]], _labels(own.values))
        for key, own in given.coords.items()
        if own.ndim == 1
    }
    values = np.asarray(given.values)
    for key in {"_FillValue", "missing_value"} & given.attrs.keys():
        values = np.ma.masked_where(np.isin(values, given.attrs[key]), values)
    unit = str(given.attrs.get("units", ""))
    return Field(values, tuple(dimensions.values()), coordinates, unit)


def _from_pandas(name: str, given: Any) -> Field:
    dimensions, coordinates = [], {}
    for axis, index in enumerate(given.axes):
        dimensions.append(dimension := str(index.name or f"{name}_{axis}"))
        is_default = hasattr(index, "step") and (index.start, index.step) == (0, 1)
        if index.name or not is_default:
            is_dates = getattr(index, "tz", None) is not None
            coordinates[dimension] = (
                dimension,
                _labels(index.tz_convert(None) if is_dates else index),
            )
    return Field(np.asarray(given), tuple(dimensions), coordinates)


def _from_rows(name: str, rows: Any) -> Any:
    """A list of masked or labelled arrays as one. Raises ValueError if their labels differ."""
    fields = [with_labels(f"{name}_row", row) for row in rows]
    if not any(isinstance(row, Field) and row.coordinates for row in fields):
        is_masked = any(map(np.ma.is_masked, fields))
        return np.ma.stack(fields) if is_masked else rows

    def labels(row: Any) -> Any:
        if not isinstance(row, Field):
            return None
        return row.dimensions, {k: np.asarray(v).tolist() for k, (_, v) in row.coordinates.items()}

    if any(labels(row) != labels(fields[0]) for row in fields):
        raise ValueError("its items have different labels. Return each as an output of its own")
    values = np.ma.stack([row.values for row in fields])
    return replace(fields[0], values=values, dimensions=(f"{name}_0", *fields[0].dimensions))


def _labels(given: Any) -> NDArray[Any]:
    """Labels as numbers or text. Times become seconds, and dates seconds since 1970."""
    labels = np.asarray(given)
    if labels.dtype.kind in "mM":
        return (labels - np.zeros((), labels.dtype)) / np.timedelta64(1, "s")
    if labels.dtype.kind == "O" and all(isinstance(v, int | float) for v in labels):
        labels = np.array(labels.tolist())
    return labels if labels.dtype.kind in "fiu" else np.array(list(map(str, labels.tolist())))
