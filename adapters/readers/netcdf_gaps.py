"""Telling a netCDF variable's missing values, such as land, from the signs of a failed run."""

from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from adapters.base import Field
from adapters.errors import ReadFailure
from adapters.formats.cf.selection import Selection
from adapters.readers.reductions import Floats, ReductionError

Mask = NDArray[np.bool_]
_FAILED = "Look for what diverged or was never written."


def check_gaps(file: str, chosen: Selection, is_reduced: bool) -> None:
    """Raise ReadFailure unless the selection's missing values can be left out without harm."""
    decoded, variable = chosen.decoded, chosen.variable
    if not (missing := decoded.missing).any():
        return

    def fail(where: Mask, cause: str) -> NoReturn:
        place = np.unravel_index(where.argmax(), where.shape)
        raise ReadFailure(f"{file}: {variable.path}{''.join(f'[{i}]' for i in place)} {cause}")

    if missing.all():
        at = "".join(f" at {name} index {index}" for name, index in chosen.positions.items())
        raise ReadFailure(
            f"{file}: {variable.path} has no value{at}, only fill values or values outside its "
            f"valid range. {_FAILED}"
        )
    # xarray declares NaN as the fill value of every float, so alone it does not show intent.
    if len(variable.dimensions) == 1 and decoded.not_a_number.any():
        fail(decoded.not_a_number, f"is nan, not a finite number. {_FAILED}")
    if len(variable.dimensions) == 1 and decoded.unwritten.any():
        fail(decoded.unwritten, "was never written. The run may have stopped early.")
    if is_reduced and decoded.invalid.any():
        value = decoded.values[decoded.invalid][0]
        fail(
            decoded.invalid,
            f"is {value:g}, outside its valid range, and a reduction would hide that. Look for "
            "what diverged, or have the simulator declare the value as missing_value.",
        )
    for axis, dimension in enumerate(chosen.dimensions):
        is_time = chosen.dataset.is_time(dimension, variable.group)
        may_be_time = axis == 0 and not chosen.dataset.is_space(dimension, variable.group)
        is_empty = np.ravel(missing.all(tuple(k for k in range(missing.ndim) if k != axis)))
        if (is_time and is_empty[-1]) or (
            is_reduced and (is_time or may_be_time) and is_empty.any()
        ):
            raise ReadFailure(
                f"{file}: {variable.path} has no value at {dimension.name} index "
                f"{np.flatnonzero(is_empty)[-1]}, so that record was never written. The run may "
                "have stopped early."
            )
        if is_time:
            # Land stays where it is. Divergence spreads, and a record may be written only in part.
            doubtful = (decoded.not_a_number | decoded.unwritten).compress(~is_empty, axis)
            if (spreads := doubtful & ~doubtful.all(axis, keepdims=True)).any():
                records = np.flatnonzero(~is_empty)[np.nonzero(spreads)[axis]]
                raise ReadFailure(
                    f"{file}: {variable.path} has NaN or unwritten values at {dimension.name} "
                    f"index {records.min()}, where other records have numbers. {_FAILED} If cells "
                    "fall dry, have the simulator declare a number as _FillValue."
                )


def without_gaps(field: Field, needs_whole_curve: bool) -> Field:
    """Drop the missing values before a reduction, or raise ReductionError for a broken curve."""
    masked: Floats = np.ma.asarray(field.values)
    present, values = ~np.ma.getmaskarray(masked), np.ma.compressed(masked)
    if present.ndim > 1:
        return Field(np.array(values, ndmin=present.ndim), field.dimensions, unit=field.unit)
    if needs_whole_curve and field.coordinates and np.ptp(np.flatnonzero(present)) >= len(values):
        raise ReductionError("values are missing inside the curve. Read it without a reduction.")
    coordinates = {
        name: (dimension, np.asarray(grid)[present])
        for name, (dimension, grid) in field.coordinates.items()
    }
    return Field(values, field.dimensions, coordinates, field.unit)
