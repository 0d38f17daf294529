"""The reader for the key `dtype`: raw arrays, and the records of Fortran's sequential files."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from adapters.errors import ReadFailure
from adapters.file_adapter import Reading
from adapters.formats import netcdf_layout
from adapters.formats.fortran_records import MAX_RECORDS, Records, fortran_records
from adapters.formats.stored import StoredArray
from adapters.parsing.text import MAX_BYTES
from adapters.readers.reader import KeyedReader
from adapters.readers.source import Source, load_source

# "float" and "int" are left out, since they have other sizes in NumPy than in C and Fortran.
_DTYPE = re.compile(r"([<>=|]?)(float(?:16|32|64)|u?int(?:8|16|32|64)|f[248]|[iu][1248])")
_TEXT = re.compile(rb"[ -~\t\r\n]{16,}+")
_NOT_RAW = {
    b"\x1f\x8b\x08": "is compressed by gzip. Have the simulator write it uncompressed",
    b"\x93NUMPY": "is an .npy file. Give its name that ending, and remove dtype",
    b"\x89HDF\r\n": "is an HDF5 file. Replace dtype with variable",
    **dict.fromkeys(netcdf_layout.MAGICS, "is a netCDF file. Replace dtype with variable"),
}


@dataclass(frozen=True, kw_only=True)
class BinaryReader(KeyedReader):
    """Reads numbers of the type `dtype` from a raw file, or from one `record` of a Fortran file."""

    dtype: str
    record: int | None = None
    offset: int | None = None
    shape: Sequence[int] | None = None

    def check(self) -> None:
        if not _DTYPE.fullmatch(self.dtype):
            raise self.key_error(
                "dtype",
                f'must name a type of real number with its size, got "{self.dtype}". Write '
                '"float64" for double precision, "float32" for single, "int32" for integers, or '
                '">f4" for a byte order.',
            )
        if self.reduce and self.unreduced_dimensions() == ():
            raise self.key_error("reduce", "needs several numbers, but shape gives one. Remove it.")
        super().check()

    def unreduced_dimensions(self) -> tuple[str, ...] | None:
        if self.shape is None:
            return None
        return () if list(self.shape) == [1] else self.unnamed_axes(len(self.shape))

    def read_unreduced(self, folder: Path) -> Reading:
        source = load_source(folder, self.file)
        dtype, ranges = self._locate(source)
        numbers = np.frombuffer(b"".join(source.content[start:end] for start, end in ranges), dtype)
        if not (is_finite := np.isfinite(numbers)).all():
            index = int(is_finite.argmin())
            raise ReadFailure(
                f"{self._place}: number {index + 1} is {numbers[index]}, not a finite number. "
                "Check dtype and its byte order, and look for what diverged."
            )
        shape = tuple(self.shape or numbers.shape)
        values = numbers.astype(float).reshape(shape, order="F" if self.record else "C")
        is_single = shape == (1,) and not self.reduce
        return Reading(self.with_labels(float(values[0]) if is_single else values), self.file)

    def stored(self, content: bytes) -> list[StoredArray]:
        """Return where the output's numbers lie in the file, or raise ReadFailure.

        A number that is split between two subrecords is left out.
        """
        dtype, ranges = self._locate(Source(self.file, content))
        arrays, passed = [], 0
        for start, end in ranges:
            first = start + -passed % dtype.itemsize
            if (count := (end - first) // dtype.itemsize) > 0:
                arrays.append(StoredArray(self.output, first, dtype, count))
            passed += end - start
        return arrays

    @property
    def _place(self) -> str:
        return f"record {self.record} of {self.file}" if self.record else self.file

    def _locate(self, source: Source) -> tuple[np.dtype[Any], list[tuple[int, int]]]:
        """Return the numbers' type, and the (start, end) of each range of their bytes."""
        match = _DTYPE.fullmatch(self.dtype)
        assert match  # `check` has passed.
        order, dtype, ranges = match[1], np.dtype(match[2]), [(0, len(source.content))]
        if self.record:
            records = self._whole_records(source, self.record)
            order, ranges = order or records.byte_order, records.ranges[self.record - 1]
        elif self.offset is None:
            self._check_is_raw(source, dtype)
        skipped = self.offset or 0
        wanted = self._count(sum(end - start for start, end in ranges), dtype) * dtype.itemsize
        selected = []
        for start, end in ranges:
            first = min(start + skipped, end)
            last = min(first + wanted, end)
            skipped, wanted = skipped - (first - start), wanted - (last - first)
            selected.append((first, last))
        return dtype.newbyteorder(">" if order == ">" else "<"), selected

    def _count(self, size: int, dtype: np.dtype[Any]) -> int:
        """Return how many numbers to read from a file or record of `size` bytes."""
        count, rest = divmod(max(size - (self.offset or 0), 0), dtype.itemsize)
        has = f"{self._place} has {size} bytes"
        after = f" after an offset of {self.offset}" if self.offset else ""
        if self.shape and (wanted := math.prod(self.shape)) > count:
            raise ReadFailure(
                f"{has}, too few for {wanted} numbers of type {self.dtype}{after}. It may be cut "
                "off. Otherwise correct dtype, offset or shape."
            )
        # Bytes left over are the only sign that doubles are being read as single precision.
        if self.shape and self.offset is None and (taken := wanted * dtype.itemsize) < size:
            raise ReadFailure(
                f"{has}, but {wanted} numbers of type {self.dtype} take {taken}. Correct dtype or "
                "shape. Only if you know that other data follow the array, give offset = 0."
            )
        if not self.shape and (rest or not count):
            raise ReadFailure(
                f"{has}, which do not make {'a whole number of' if count else 'any'} values of "
                f"type {self.dtype}{after}. It may be cut off. Otherwise correct dtype or offset."
            )
        count = math.prod(self.shape) if self.shape else count
        if count * 8 > MAX_BYTES:
            raise ReadFailure(
                f"{self._place} has {count} numbers, more than the limit of {MAX_BYTES // 8}. "
                "Have the simulator write fewer."
            )
        return count

    def _whole_records(self, source: Source, wanted: int) -> Records:
        records = _records(source)
        count = len(records.ranges)
        if records.end == len(source.content):
            if wanted <= count:
                return records
            cause = f"has no record {wanted}, since it holds {count}. Records count from 1."
        elif count >= MAX_RECORDS:
            cause = f"has more than {MAX_RECORDS:,} records. Write each array as one record."
        elif count:
            cause = (
                f"is cut off or damaged after record {count}, at byte {records.end}. Check that "
                "the simulator finished writing it."
            )
        else:
            cause = (
                "does not start with a whole Fortran record. It may be cut off. If it was written "
                "with stream or direct access, replace record with offset and shape."
            )
        raise ReadFailure(f"{self.file} {cause}")

    def _check_is_raw(self, source: Source, dtype: np.dtype[Any]) -> None:
        """Raise ReadFailure for a file whose markers, header or text would be read as numbers."""
        content = source.content
        cause = next((text for magic, text in _NOT_RAW.items() if content.startswith(magic)), None)
        if dtype.itemsize > 1 and _TEXT.fullmatch(content):
            cause = "is text. Replace dtype with column or after"
        elif _records(source).end == len(content) > content.count(0):
            cause = "holds Fortran records. Choose one with record, such as record = 1"
        if cause:
            raise ReadFailure(
                f"{self.file} {cause}. Only if you know that it is a bare array, give offset = 0."
            )


def _records(source: Source) -> Records:
    return source.cached(Records, lambda: fortran_records(source.content))
