"""An open netCDF or HDF5 file: its variables, and which of them are coordinates of which."""

import threading
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from adapters.formats.cf.classic import MAGIC, classic_variables
from adapters.formats.cf.hdf5 import hdf5_variables
from adapters.formats.cf.variable import Dimension, Variable, as_text, enclosing, referred_to

_HDF5_LOCK = threading.Lock()
"""HDF5 files are not safe to open and close from several threads."""
_TIME_NAMES = frozenset({"t", "time", "times"})
_SPACE_NAMES = frozenset(
    {"x", "y", "z", "lat", "latitude", "lon", "longitude", "depth", "height", "lev", "level"}
    | {"layer", "node", "cell", "face", "station"}
)


class Dataset:
    """The variables of a file by path. `listed` holds each group's own `coordinates` attribute."""

    def __init__(self, variables: Mapping[str, Variable], listed: Mapping[str, str]) -> None:
        self.variables = variables
        self._auxiliary: dict[str, dict[Variable, None]] = defaultdict(dict)
        mentions = [(one.group, one.text("coordinates")) for one in variables.values()]
        for group, names in dict.fromkeys([*listed.items(), *mentions]):
            found = (referred_to(name, group, variables) for name in names.split())
            self._auxiliary[group].update(dict.fromkeys(filter(None, found)))

    def coordinate_of(self, dimension: Dimension, group: str) -> Variable | None:
        """Return the variable named after a dimension, in `group` or the nearest group above."""
        for home in enclosing(group):
            found = self.variables.get(f"{home}/{dimension.name}".lstrip("/"))
            if found and axes_of(found) == (dimension,):
                return found
        return None

    def coordinates(self, variable: Variable) -> list[Variable]:
        """Return the coordinates of a variable's dimensions, and then its auxiliary ones."""
        own = (self.coordinate_of(dimension, variable.group) for dimension in variable.dimensions)
        others = (
            other
            for other in self._auxiliary[variable.group]
            if set(axes_of(other)) <= set(variable.dimensions)
        )
        return list(dict.fromkeys([*filter(None, own), *others]))

    def is_time(self, dimension: Dimension, group: str) -> bool:
        """Whether a run writes the dimension one record after another."""
        if dimension.is_unlimited or dimension.name.lower() in _TIME_NAMES:
            return True
        grid = self.coordinate_of(dimension, group)
        return grid is not None and (
            grid.text("axis") == "T"
            or grid.text("standard_name") == "time"
            or " since " in grid.text("units")
        )

    def is_space(self, dimension: Dimension, group: str) -> bool:
        """Whether the file shows that the dimension counts places."""
        if self.is_time(dimension, group):
            return False
        grid = self.coordinate_of(dimension, group)
        return dimension.name.lower() in _SPACE_NAMES or (
            grid is not None
            and (
                grid.text("axis") in ("X", "Y", "Z")
                or "positive" in grid.attributes
                or grid.text("units").startswith(("degree_", "degrees_"))
                or grid.text("units") in ("m", "km")
            )
        )


def axes_of(variable: Variable) -> tuple[Dimension, ...]:
    """Return a variable's dimensions, less the one along which characters make up a string."""
    is_characters = variable.dtype.kind == "S" and variable.dtype.itemsize == 1
    return variable.dimensions[:-1] if is_characters else variable.dimensions


@contextmanager
def open_dataset(path: Path) -> Iterator[Dataset]:
    """Open a file in any of netCDF's formats, or in HDF5."""
    with path.open("rb") as file:
        if file.read(len(MAGIC)) == MAGIC:
            variables, attributes = classic_variables(file)
            yield Dataset(variables, {"": as_text(attributes.get("coordinates", ""))})
            return
    import h5netcdf

    with _HDF5_LOCK, h5netcdf.File(path, "r", phony_dims="sort") as root:
        yield Dataset(*hdf5_variables(root))
