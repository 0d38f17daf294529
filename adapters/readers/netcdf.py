"""The reader for the key `variable` in a netCDF or HDF5 file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from adapters.base import Field
from adapters.errors import ReadFailure, suggestion
from adapters.file_adapter import Reading
from adapters.formats.cf.dataset import Dataset, open_dataset
from adapters.formats.cf.selection import Selection
from adapters.formats.cf.variable import Variable, referred_to
from adapters.parsing.text import MAX_BYTES
from adapters.readers.arrays import ArrayReader
from adapters.readers.netcdf_gaps import check_gaps, without_gaps
from adapters.readers.reader import axis_name
from adapters.readers.reductions import Floats
from adapters.readers.source import unreadable_file_error

_LIBRARIES = ("h5netcdf", "h5py")
_INSTALL = 'Install them with: pip install "simdouble[netcdf]"'
_CORRUPT_FILE_ERRORS = (OSError, ValueError, TypeError, IndexError, KeyError, RuntimeError)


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
        with _opened(folder, self.file) as dataset:
            variable = self._find(dataset, self.variable)
            chosen = Selection(dataset, variable, self._positions(variable))
            values, unit = self._values(chosen, bool(self._reduction)), variable.text("units")
            if self.axes or chosen.has_unnamed_axes:
                grids = [self._grid(chosen, name) for name in self.axes]
                axes = self.named_coordinates(values, grids)
                if np.ma.isMaskedArray(values) and not axes:
                    return Reading(
                        Field(values, self.unnamed_axes(values.ndim), unit=unit), self.file
                    )
                return Reading(self.with_labels(values, axes, unit), self.file)
            for grid in chosen.dimension_coordinates():
                self._complete(grid)
            return Reading(_field(chosen, values, qualified=False), self.file)

    def _reduced(self, unreduced: ArrayLike | Field) -> ArrayLike | Field:
        if isinstance(unreduced, Field) and np.ma.is_masked(unreduced.values):
            unreduced = without_gaps(unreduced, self.reduce in (None, "mean", "rms", "integral"))
        return super()._reduced(unreduced)

    def _find(self, dataset: Dataset, path: str, group: str = "") -> Variable:
        """Return the variable at `path`, or else the one that it names as seen from `group`."""
        variables = dataset.variables
        if found := variables.get(path.strip("/")) or referred_to(path, group, variables):
            return found
        in_groups = [one for one in variables if one.endswith(f"/{path}")]
        remedy = f'Did you mean "{in_groups[0]}"?' if in_groups else suggestion(path, variables)
        home = path.strip("/").rpartition("/")[0]
        if home and not any(one.startswith(f"{home}/") for one in variables):
            remedy = f'Its variables lack the group "{home}". {remedy}'
        raise ReadFailure(
            f'{self.file} has no variable "{path}". {remedy} One in a group is named '
            '"group/variable".'
        )

    def _positions(self, variable: Variable) -> dict[str, int]:
        """Return `select` with its indices counted from 0, or raise ReadFailure if one misfits."""
        lengths = {dimension.name: dimension.length for dimension in variable.dimensions}
        for name, index in (self.select or {}).items():
            if (length := lengths.get(name)) is None:
                raise ReadFailure(
                    f'{self.file}: {variable.path} has no dimension "{name}". '
                    + suggestion(name, lengths)
                )
            if not -length <= index < length:
                raise ReadFailure(
                    f"{self.file}: {name} has {length} entries, so no index {index}. "
                    "Indices count from 0, and -1 is the last."
                )
        return {name: index % lengths[name] for name, index in (self.select or {}).items()}

    def _values(self, chosen: Selection, is_reduced: bool) -> Floats:
        """Return the selected numbers, masked where they are missing, or raise ReadFailure."""
        variable = chosen.variable
        self.check_size(variable.path, chosen.size * 8)
        if not variable.is_numeric or not chosen.size:
            raise ReadFailure(
                f"{self.file}: {variable.path} must hold real numbers, got {chosen.size} of type "
                f"{variable.dtype}. Save it as an array of floats."
            )
        check_gaps(self.file, chosen, is_reduced)
        decoded = chosen.decoded
        self.finite_floats(variable.path, np.where(decoded.missing, 0, decoded.values))
        return decoded.masked()

    def _grid(self, chosen: Selection, path: str) -> Floats:
        """Return the coordinate that `over` names."""
        return self._complete(chosen.of(self._find(chosen.dataset, path, chosen.variable.group)))

    def _complete(self, grid: Selection) -> Floats:
        """Return a coordinate, which may have no gap."""
        values = np.ma.filled(self._values(grid, is_reduced=False), np.nan)
        return self.finite_floats(grid.variable.path, values)


def all_variables(folder: Path, file: str) -> dict[str, Field]:
    """Read every numeric data variable of a netCDF or HDF5 file, by its path, such as `ocean/T`.

    Coordinates come with their variables, and not by themselves. Missing values are masked, and a
    variable that has no value at all is left out. A NaN or an infinity that the file does not
    declare as missing stays as it is. Raises ReadFailure if the file cannot be read.
    """
    with _opened(folder, file) as dataset:
        every = [
            Selection(dataset, one, {}) for one in dataset.variables.values() if one.is_numeric
        ]
        size = 8 * sum(chosen.size for chosen in every)
        if size > MAX_BYTES:
            raise ReadFailure(
                f"{file} holds {size // 10**6:,} MB of numbers, more than the limit of "
                f"{MAX_BYTES // 10**6} MB. Name what to read, with variable and select."
            )
        filled = [chosen for chosen in every if not chosen.decoded.missing.all()]
        fields = {c.variable.path: _field(c, c.decoded.masked(), qualified=True) for c in filled}
        carried = {
            grid.variable.path
            for chosen in filled
            for grid in chosen.coordinates.values()
            if grid.variable is not chosen.variable or grid.is_dimension_coordinate
        }
        return {path: field for path, field in fields.items() if path not in carried}


def _field(chosen: Selection, values: Floats, *, qualified: bool) -> Field:
    """Label the values. With `qualified`, a name has its group, so that groups cannot clash."""

    def label(group: str, name: str) -> str:
        return axis_name(f"{group}/{name}" if qualified else name)

    unit = chosen.variable.text("units")
    if chosen.has_unnamed_axes:
        stem = axis_name(chosen.variable.path)
        return Field(values, tuple(f"{stem}_{axis}" for axis in range(values.ndim)), unit=unit)
    names = [label(dimension.group, dimension.name) for dimension in chosen.dimensions]
    # A matrix may have one dimension twice.
    unique = [f"{n}_{names[:i].count(n) + 1}" if n in names[:i] else n for i, n in enumerate(names)]
    coordinates = {}
    for name, grid in chosen.coordinates.items():
        dimension = names[chosen.dimensions.index(grid.dimensions[0])]
        is_own = name == grid.dimensions[0].name
        coordinates[dimension if is_own else label(grid.variable.group, name)] = (
            dimension,
            grid.labels,
        )
    return Field(values, tuple(unique), coordinates, unit)


@contextmanager
def _opened(folder: Path, file: str) -> Iterator[Dataset]:
    """Open a file, and turn whatever goes wrong while it is read into a ReadFailure."""
    try:
        (folder / file).open("rb").close()
    except OSError as error:
        raise unreadable_file_error(folder, file, error) from None
    try:
        with open_dataset(folder / file) as dataset:
            yield dataset
    except ImportError as error:
        raise ReadFailure(f"{file} needs libraries ({error}). {_INSTALL}") from None
    except _CORRUPT_FILE_ERRORS as error:
        raise ReadFailure(
            f"{file} cannot be read as netCDF or HDF5 ({error}). It may be cut off."
        ) from None
