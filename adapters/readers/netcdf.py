"""The reader for the key `variable` in a netCDF or HDF5 file, which it opens with xarray."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from adapters.base import Field
from adapters.errors import ReadFailure, suggestion
from adapters.file_adapter import Reading
from adapters.readers.arrays import ArrayReader
from adapters.readers.reader import axis_name
from adapters.readers.reductions import Floats
from adapters.readers.source import unreadable_file_error

if TYPE_CHECKING:
    from xarray import DataArray

_LIBRARIES = ("h5netcdf", "h5py")
_INSTALL = 'Install them with: pip install "simdouble[netcdf]"'
_CLASSIC_MAGIC = b"CDF"
_DEFAULT_FILL_VALUE = 9.969209968386869e36
"""The value of a float that was never written, unless the file names another fill value."""
_CORRUPT_FILE_ERRORS = (OSError, ValueError, TypeError, IndexError, KeyError, RuntimeError)
_XARRAY_LOCK = threading.Lock()
"""xarray's files are not safe to open and close from several threads."""


@dataclass(frozen=True, kw_only=True)
class NetcdfReader(ArrayReader):
    """Reads `variable`, or `group/variable`, with its dimensions, coordinates and unit."""

    variable: str
    select: Mapping[str, int] | None = None

    def check(self) -> None:
        super().check()
        if not all(map(find_spec, _LIBRARIES)):
            libraries = " and ".join(_LIBRARIES)
            raise self.key_error("variable", f"needs {libraries} to read {self.file}. {_INSTALL}")

    def may_have_coordinate(self) -> bool:
        return len(self.axes) <= 1

    def read_unreduced(self, folder: Path) -> Reading:
        try:
            with (folder / self.file).open("rb") as file:
                is_classic = file.read(len(_CLASSIC_MAGIC)) == _CLASSIC_MAGIC
        except OSError as error:
            raise unreadable_file_error(folder, self.file, error) from None
        try:
            with _XARRAY_LOCK:
                array = self._load(folder, self.variable, is_classic, self.select or {})
                grids = [self._load(folder, name, is_classic, {}) for name in self.axes]
        except ImportError as error:
            raise ReadFailure(f"{self.file} needs libraries ({error}). {_INSTALL}") from None
        except _CORRUPT_FILE_ERRORS as error:
            raise ReadFailure(
                f"{self.file} cannot be read as netCDF or HDF5 ({error}). It may be cut off, or "
                f'lack the group of "{self.variable}".'
            ) from None
        values, unit = self._values(array), str(array.attrs.get("units", ""))
        if grids or any(str(name).startswith("phony_dim") for name in array.dims):
            axes = self.named_coordinates(values, [self._values(grid) for grid in grids])
            return Reading(self.with_labels(values, axes, unit), self.file)
        coordinates = {
            axis_name(str(name)): (axis_name(str(grid.dims[0])), self._values(grid))
            for name, grid in array.coords.items()
            if grid.ndim == 1 and grid.dtype.kind in "fiu"
        }
        dimensions = tuple(axis_name(str(name)) for name in array.dims)
        return Reading(Field(values, dimensions, coordinates, unit), self.file)

    def _load(
        self, folder: Path, path: str, is_classic: bool, select: Mapping[str, int]
    ) -> "DataArray":
        """Load one variable into memory, after applying `select`."""
        import xarray

        group, _, name = path.strip("/").rpartition("/")
        options: dict[str, Any] = {"engine": "h5netcdf", "phony_dims": "sort"}
        if is_classic:
            options = {"engine": "scipy"}
        if group:
            options["group"] = group
        with xarray.open_dataset(
            folder / self.file, decode_times=False, decode_timedelta=False, **options
        ) as dataset:
            if name not in dataset.variables:
                remedy = suggestion(name, map(str, dataset.variables))
                raise ReadFailure(
                    f'{self.file} has no variable "{path}". {remedy} One in a group is named '
                    '"group/variable".'
                )
            array = self._selected(dataset[name], select)
            self.check_size(name, array.size * 8)
            return array.load()

    def _selected(self, array: "DataArray", select: Mapping[str, int]) -> "DataArray":
        """Index the array as `select` says, or raise ReadFailure if an index does not fit."""
        for dimension, index in select.items():
            if (length := array.sizes.get(dimension)) is None:
                remedy = suggestion(dimension, map(str, array.dims))
                raise ReadFailure(
                    f'{self.file}: {array.name} has no dimension "{dimension}". {remedy}'
                )
            if not -length <= index < length:
                raise ReadFailure(
                    f"{self.file}: {dimension} has {length} entries, so no index {index}. "
                    "Indices count from 0, and -1 is the last."
                )
        return array.isel(select)

    def _values(self, array: "DataArray") -> Floats:
        values = array.to_numpy()
        if values.dtype.kind == "f" and values.itemsize >= 4:
            values = np.where(values == _DEFAULT_FILL_VALUE, np.nan, values)
        return self.finite_floats(str(array.name), values)
