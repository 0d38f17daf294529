"""The reader of an output that names only a `file`, which means all of that file."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import numpy as np

from adapters.base import Field
from adapters.errors import ReadFailure
from adapters.file_adapter import Reading
from adapters.formats import netcdf_layout
from adapters.parsing.tables.binary import is_workbook
from adapters.parsing.text import encoding_of
from adapters.readers.column import ColumnReader
from adapters.readers.foam import FoamReader, is_foam_field
from adapters.readers.netcdf import all_variables
from adapters.readers.npy import NpzReader
from adapters.readers.reader import KeyedReader
from adapters.readers.source import Source, load_source
from adapters.readers.whole_table import whole_table_keys
from adapters.readers.whole_text import numbers_in_json, numbers_in_text

MIXED = "number"
"""The dimension along which a file's numbers are listed by name, if they form no one array."""
_MOST_NAMED = 200_000
_NETCDF_MAGIC = (*netcdf_layout.MAGICS, b"\x89HDF")
_HEAD_BYTES = 4096


@dataclass(frozen=True, kw_only=True)
class WholeFileReader(KeyedReader):
    """Reads a file by its structure if its format is known, and otherwise every number in it."""

    def may_have_coordinate(self) -> bool:
        return True

    def files(self, folder: Path) -> list[str]:
        """Return the file, with its mesh if it is an OpenFOAM field.

        Parameters
        ----------
        folder : pathlib.Path
            The folder that holds the run's files.

        Returns
        -------
        list of str
            Paths relative to `folder`.
        """
        return self._foam.files(folder) if self.is_foam(folder) else [self.file]

    def is_foam(self, folder: Path) -> bool:
        """Whether the file is an OpenFOAM field, which may have been compressed."""
        for name in (self.file, f"{self.file}.gz"):
            with suppress(OSError), (folder / name).open("rb") as file:
                return is_foam_field(file.read(_HEAD_BYTES))
        return False

    def read_unreduced(self, folder: Path) -> Reading:
        if self.is_foam(folder):
            return self._foam.read_unreduced(folder)
        source = load_source(folder, self.file)
        if source.content.startswith(_NETCDF_MAGIC):
            return self._of_arrays(all_variables(folder, self.file))
        if self.file.lower().endswith(".npz"):
            return self._of_arrays(self._archived(folder))
        is_text = b"\0" not in source.content or encoding_of(source.content) != "utf-8"
        if not (is_text or is_workbook(source.content)):
            raise ReadFailure(
                f'{self.file} is binary, in no format that is known here. Give dtype = "float64" '
                "for a raw array, with record for Fortran's records, or signal for a SPICE file."
            )
        if (named := _json_numbers(source)) is not None:
            return self._listed(named)
        if keys := whole_table_keys(source.lines):
            return ColumnReader(output=self.output, file=self.file, **keys).read_unreduced(folder)
        return self._listed(numbers_in_text(source.lines))

    @property
    def _foam(self) -> FoamReader:
        return FoamReader(output=self.output, file=self.file)

    def _archived(self, folder: Path) -> dict[str, Field]:
        try:
            with ZipFile(folder / self.file) as archive:
                names = [member.removesuffix(".npy") for member in archive.namelist()]
        except BadZipFile:
            raise ReadFailure(f"{self.file} is cut off, or was not saved by NumPy.") from None
        readers = {n: NpzReader(output=self.output, file=self.file, variable=n) for n in names}
        arrays = {name: reader.read(folder).whole.values for name, reader in readers.items()}
        return {name: Field(a, self.unnamed_axes(np.ndim(a))) for name, a in arrays.items()}

    def _of_arrays(self, arrays: Mapping[str, Field]) -> Reading:
        """One array as it is, several of one shape side by side, and others number by number."""
        shapes = {(own.dimensions, np.shape(own.values)) for own in arrays.values()}
        if len(shapes) != 1:
            return self._listed(
                (name + "".join(f"[{i}]" for i in place), value)
                for name, own in arrays.items()
                for place, value in np.ndenumerate(np.ma.filled(own.values, np.nan))
            )
        first, *others = arrays.values()
        if not others:
            return Reading(first, self.file)
        values: np.ma.MaskedArray = np.ma.stack(
            [np.ma.asarray(own.values) for own in arrays.values()], axis=-1
        )
        coordinates = {**first.coordinates, "variable": ("variable", np.array(list(arrays)))}
        return Reading(Field(values, (*first.dimensions, "variable"), coordinates), self.file)

    def _listed(self, named: Iterable[tuple[str, float]]) -> Reading:
        numbers = dict(islice(named, _MOST_NAMED + 1))
        if not numbers:
            raise ReadFailure(f"{self.file} holds no number. The run may have stopped early.")
        if len(numbers) > _MOST_NAMED:
            raise ReadFailure(
                f"{self.file} has over {_MOST_NAMED:,} numbers that form no one table or array. "
                "Say which to read, with column, after or variable."
            )
        values = np.ma.masked_invalid(list(numbers.values()))
        return Reading(
            Field(values, (MIXED,), {MIXED: (MIXED, np.array(list(numbers)))}), self.file
        )


def _json_numbers(source: Source) -> Iterable[tuple[str, float]] | None:
    """The numbers of a JSON document, or None if the file is something else."""
    text, is_named = "\n".join(source.lines), source.file.lower().endswith(".json")
    if not is_named and not text.lstrip().startswith("{"):
        return None
    try:
        return list(islice(numbers_in_json(json.loads(text, parse_int=float)), _MOST_NAMED + 1))
    except (ValueError, RecursionError) as error:
        if is_named:
            raise ReadFailure(f"{source.file} is not JSON ({error}). It may be cut off.") from None
        return None
