"""The layout of a raw or Fortran file, whose arrays only the study's outputs can tell."""

from collections.abc import Sequence

from adapters.formats.fortran_records import fortran_records
from adapters.formats.stored import BinaryLayout, StoredArray, UnsupportedLayout


def declared_layout(content: bytes, declared: Sequence[StoredArray]) -> BinaryLayout:
    """Join the declared arrays. All else is unknown, except for the markers of records."""
    arrays = _without_overlaps(declared)
    records = fortran_records(content)
    data = [part for record in records.ranges for part in record]
    unknown = _uncovered(data, arrays) if records.end == len(content) else None
    if unknown is None:
        unknown = _uncovered([(0, len(content))], arrays) or []
    return BinaryLayout(content, arrays, unknown=unknown)


def _without_overlaps(declared: Sequence[StoredArray]) -> list[StoredArray]:
    """Sort the arrays. Numbers that several outputs read go to the first."""
    arrays: list[StoredArray] = []
    for array in sorted(declared, key=lambda array: (array.offset, -array.end)):
        if arrays and array.offset < (last := arrays[-1]).end:
            shared, rest = divmod(last.end - array.offset, array.dtype.itemsize)
            if rest or array.dtype != last.dtype:
                raise UnsupportedLayout(
                    f"is read as different numbers at byte {array.offset} by {last.name} and "
                    f"{array.name}. Correct their dtype, offset or shape."
                )
            array = StoredArray(array.name, last.end, array.dtype, array.count - shared)
        if array.count > 0:
            arrays.append(array)
    return arrays


def _uncovered(
    ranges: list[tuple[int, int]], arrays: list[StoredArray]
) -> list[tuple[int, int]] | None:
    """Return what the arrays leave of the ranges, or None if one lies outside them."""
    gaps, index = [], 0
    for start, end in ranges:
        while index < len(arrays) and start <= arrays[index].offset and arrays[index].end <= end:
            gaps.append((start, arrays[index].offset))
            start, index = arrays[index].end, index + 1
        gaps.append((start, end))
    return [(start, end) for start, end in gaps if start < end] if index == len(arrays) else None
