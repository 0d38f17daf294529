"""The variables of a netCDF-4 or plain HDF5 file, through h5netcdf."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.formats.cf.conventions import default_fill
from adapters.formats.cf.variable import Dimension, Index, Variable, as_text

UNNAMED = "phony_dim"
"""How the name of an axis starts if the file gives it none."""


def hdf5_variables(root: Any) -> tuple[dict[str, Variable], dict[str, str]]:
    """Return the variables of an `h5netcdf.File` by path, and each group's `coordinates`."""
    variables, listed = {}, {}
    is_netcdf = "_NCProperties" in root._h5group.attrs
    for path, group, dimensions in _groups(root, "", {}):
        listed[path] = as_text(group._h5group.attrs.get("coordinates", ""))
        for name, source in group.variables.items():
            # h5netcdf itself pads a short variable with HDF5's fill value, which may be 0.
            dataset = source._h5ds
            if dataset.shape is None:
                continue
            try:
                axes = tuple(dimensions[one] for one in source.dimensions)
            except (ValueError, KeyError, IndexError):  # Only some axes have a dimension scale.
                axes = tuple(Dimension(f"{UNNAMED}_{i}", n) for i, n in enumerate(dataset.shape))
            whole = f"{path}/{name}".lstrip("/")
            load = partial(_load, dataset, [axis.length for axis in axes])
            has_default = is_netcdf or _is_filled_with(dataset, default_fill(dataset.dtype))
            variables[whole] = Variable(
                whole, axes, dataset.dtype, _attributes(dataset), load, has_default
            )
    return variables, listed


def _groups(
    group: Any, path: str, above: dict[str, Dimension]
) -> Iterator[tuple[str, Any, dict[str, Dimension]]]:
    """Yield every group with its path, and the dimensions that its variables can use."""
    dimensions = above | {
        name: Dimension(name, int(one.size), bool(one.isunlimited()), path)
        for name, one in group.dimensions.items()
    }
    yield path, group, dimensions
    for name, child in group.groups.items():
        yield from _groups(child, f"{path}/{name}".lstrip("/"), dimensions)


def _is_filled_with(dataset: Any, value: float | None) -> bool:
    return dataset.dtype.kind in "fiu" and bool(dataset.fillvalue == value)


def _attributes(dataset: Any) -> dict[str, Any]:
    """The attributes that hold numbers or text, with a fill value that only HDF5 itself records."""
    attributes = {}
    for name in dataset.attrs:
        if (
            name not in ("DIMENSION_LIST", "REFERENCE_LIST")
            and dataset.attrs.get_id(name).shape is not None
        ):
            attributes[name] = dataset.attrs[name]
    unremarkable = (0, default_fill(dataset.dtype))
    if dataset.dtype.kind in "fiu" and not any(_is_filled_with(dataset, v) for v in unremarkable):
        attributes.setdefault("_FillValue", dataset.fillvalue)
    return attributes


def _load(dataset: Any, lengths: list[int], index: Index) -> NDArray[Any]:
    """Read a selection. A variable that missed the last records is shorter than its dimension."""
    if all(stored >= length for stored, length in zip(dataset.shape, lengths, strict=True)):
        return np.asarray(dataset[index])
    shape = [n for n, one in zip(lengths, index, strict=True) if isinstance(one, slice)]
    values = np.ma.array(np.zeros(shape, dataset.dtype), mask=True)
    if all(isinstance(i, slice) or i < n for i, n in zip(index, dataset.shape, strict=True)):
        written = np.asarray(dataset[index])
        values[tuple(map(slice, written.shape))] = written
    return values
