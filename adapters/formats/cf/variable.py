"""A variable of a netCDF or HDF5 file as it is stored, and how it refers to others."""

import posixpath
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Index = tuple[int | slice, ...]
"""For each axis, a position from 0 or `slice(None)`."""


class Dimension(NamedTuple):
    """One axis of a variable."""

    name: str
    length: int
    is_unlimited: bool = False
    group: str = ""
    """The group that defines the dimension."""


@dataclass(frozen=True, eq=False)
class Variable:
    """An array with its attributes. The values stay in the file until `load` is called."""

    path: str
    """The name, preceded by its groups: `ocean/T`."""
    dimensions: tuple[Dimension, ...]
    dtype: np.dtype[Any]
    attributes: Mapping[str, Any]
    load: Callable[[Index], NDArray[Any]]
    """Reads the stored values. Those beyond the last record that it was given are masked."""
    is_netcdf: bool = True
    """False in a plain HDF5 file, where netCDF's default fill of an integer is just a number."""

    @property
    def group(self) -> str:
        return self.path.rpartition("/")[0]

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "fiub"

    def text(self, attribute: str) -> str:
        """Return an attribute as text, or "" if it is absent."""
        return " ".join(map(as_text, np.ravel(self.attributes.get(attribute, ()))))

    def numbers(self, attribute: str) -> NDArray[Any]:
        """Return the numbers of an attribute, which may hold them as text, or none."""
        found = np.ravel(self.attributes.get(attribute, ()))
        if found.dtype.kind in "fiu":
            return found
        try:
            return np.array(self.text(attribute).replace(",", " ").split(), float)
        except ValueError:
            return np.empty(0)


def as_text(value: object) -> str:
    """Return a stored string without the padding that C and Fortran leave."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return text.partition("\0")[0].strip()


def enclosing(group: str) -> Iterator[str]:
    """Yield a group and then each that holds it. The root is ""."""
    yield group
    while group:
        yield (group := group.rpartition("/")[0])


def referred_to(name: str, group: str, variables: Mapping[str, Variable]) -> Variable | None:
    """Find a variable as CF does: by its path from `group`, or in the nearest group above."""
    paths = (posixpath.normpath(posixpath.join("/", home, name)) for home in enclosing(group))
    return next(filter(None, (variables.get(path.lstrip("/")) for path in paths)), None)
