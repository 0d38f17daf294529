"""The readers of NumPy's .npy and .npz files. They never load pickled objects."""

import io
import math
import zlib
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import IO
from zipfile import BadZipFile, ZipFile

from numpy.lib import format as npy

from adapters.errors import ReadFailure, suggestion
from adapters.file_adapter import Reading
from adapters.readers.arrays import ArrayReader
from adapters.readers.reductions import Floats
from adapters.readers.source import load_source, unreadable_file_error

_CORRUPT_FILE_ERRORS = (
    ValueError,
    EOFError,
    SyntaxError,
    TokenError,
    BadZipFile,
    zlib.error,
    RuntimeError,
)


@dataclass(frozen=True, kw_only=True)
class NpyReader(ArrayReader):
    """Reads the one array of an .npy file."""

    def check(self) -> None:
        super().check()
        if self.over and not isinstance(self, NpzReader):
            raise self.key_error("over", "needs a second array. Save both in one .npz file.")

    def read_unreduced(self, folder: Path) -> Reading:
        try:
            values, grids = self._arrays(folder)
        except OSError as error:
            raise unreadable_file_error(folder, self.file, error) from None
        except _CORRUPT_FILE_ERRORS as error:
            raise ReadFailure(
                f"{self.file} is cut off, or was not saved by NumPy ({error}). Check how the "
                "simulator writes it."
            ) from None
        return Reading(self.with_labels(values, self.named_coordinates(values, grids)), self.file)

    def _arrays(self, folder: Path) -> tuple[Floats, list[Floats]]:
        """Return the values, and the coordinates that `over` names."""
        return self._array("the array", io.BytesIO(load_source(folder, self.file).content)), []

    def _array(self, name: str, stream: IO[bytes]) -> Floats:
        """Read one array, checking its type and size in the header before loading it."""
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.hasobject:
            raise ReadFailure(
                f"{self.file}: {name} holds pickled objects, which are never loaded. "
                "Save it as an array of floats."
            )
        self.check_size(name, math.prod(shape) * max(dtype.itemsize, 8))
        stream.seek(0)
        values = self.finite_floats(name, npy.read_array(stream, allow_pickle=False))
        if stream.read(1):
            raise ReadFailure(
                f"{self.file} goes on after {name}, perhaps with more arrays. Save one to a file, "
                "or use an .npz file."
            )
        return values


@dataclass(frozen=True, kw_only=True)
class NpzReader(NpyReader):
    """Reads the array `variable` of an .npz archive."""

    variable: str

    def _arrays(self, folder: Path) -> tuple[Floats, list[Floats]]:
        with ZipFile(folder / self.file) as archive:
            members = {member.removesuffix(".npy"): member for member in archive.namelist()}
            arrays = []
            for name in (self.variable, *self.axes):
                if name not in members:
                    remedy = suggestion(name, members)
                    raise ReadFailure(f'{self.file} has no variable "{name}". {remedy}')
                with archive.open(members[name]) as stream:
                    arrays.append(self._array(name, stream))
        return arrays[0], arrays[1:]
