"""Turning stored values into numbers: fill values, valid ranges, unsigned integers and packing."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adapters.formats.cf.variable import Variable

_DEFAULT_FILLS = {
    "i1": -(2**7) + 1,
    "i2": -(2**15) + 1,
    "i4": -(2**31) + 1,
    "i8": -(2**63) + 2,
    "u1": 2**8 - 1,
    "u2": 2**16 - 1,
    "u4": 2**32 - 1,
    "u8": 2**64 - 2,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
_PACKING = ("scale_factor", "add_offset")


class Decoded(NamedTuple):
    """A variable's values, and where they are missing, by cause. The causes do not overlap."""

    values: NDArray[np.float64]
    marked: NDArray[np.bool_]
    """It is a number that the variable declares to mean missing."""
    unwritten: NDArray[np.bool_]
    """It is netCDF's default fill, or lies beyond the variable's last record."""
    not_a_number: NDArray[np.bool_]
    """It is NaN, which the variable declares to mean missing."""
    invalid: NDArray[np.bool_]
    """It lies outside the valid range."""

    @property
    def missing(self) -> NDArray[np.bool_]:
        return self.marked | self.unwritten | self.not_a_number | self.invalid

    def masked(self) -> NDArray[np.float64]:
        """The values, as a masked array with NaN beneath the mask if any are missing."""
        if not (missing := self.missing).any():
            return self.values
        return np.ma.array(np.where(missing, np.nan, self.values), mask=missing)


def default_fill(dtype: np.dtype[Any]) -> float | None:
    """Return what the netCDF library stores where no value was written."""
    return _DEFAULT_FILLS.get(dtype.str[1:])


def decode(variable: Variable, loaded: NDArray[Any]) -> Decoded:
    """Apply the conventions to values that `variable.load` gave."""
    stored = np.asarray(loaded).astype(variable.dtype.newbyteorder("="), copy=False)
    unwritten = np.ma.getmaskarray(loaded) | _is_default_fill(variable, stored)
    numbers = stored.view(_intended_type(variable, stored.dtype))
    values = _unpacked(variable, numbers)
    marked, not_a_number = np.zeros((2, *stored.shape), bool)
    for name in ("_FillValue", "missing_value"):
        for mark in _like(numbers, variable.numbers(name), stored.dtype):
            marked = marked | (numbers == mark)
            not_a_number = not_a_number | (np.isnan(mark) & np.isnan(values))
    unwritten = unwritten & ~(marked | not_a_number)
    invalid = _is_invalid(variable, numbers, values) & ~(marked | unwritten)
    return Decoded(values, marked, unwritten, not_a_number, invalid)


def _is_default_fill(variable: Variable, stored: NDArray[Any]) -> NDArray[np.bool_]:
    """Every byte is a value. So is every integer, in plain HDF5 or beside another fill value."""
    fill = default_fill(stored.dtype)
    applies = stored.dtype.kind == "f" or (
        stored.itemsize > 1 and variable.is_netcdf and "_FillValue" not in variable.attributes
    )
    if fill is None or not applies:
        return np.zeros(stored.shape, bool)
    return stored == stored.dtype.type(fill)


def _intended_type(variable: Variable, dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The classic formats have only signed integers, so an attribute says which are unsigned."""
    if dtype.kind not in "iu":
        return dtype
    kind = {"true": "u", "false": "i"}.get(variable.text("_Unsigned").lower(), dtype.kind)
    bounds = [bound for bound in _valid_range(variable) if bound.dtype.kind in "iu"]
    if dtype.itemsize <= 2 and len(bounds) == 2 and all(bound.size for bound in bounds):
        low, high = (int(bound[0]) for bound in bounds)
        if low >= 0 and np.iinfo(dtype).max < high < 256**dtype.itemsize:
            kind = "u"
    return np.dtype(f"{kind}{dtype.itemsize}")


def _like(numbers: NDArray[Any], attribute: NDArray[Any], stored: np.dtype[Any]) -> NDArray[Any]:
    """Convert an attribute for comparison: 1e20 as a double is not 1e20 as a float."""
    is_stored_type = attribute.dtype.str[1:] == stored.str[1:]
    with np.errstate(over="ignore"):
        return (
            attribute.astype(numbers.dtype) if is_stored_type or stored.kind == "f" else attribute
        )


def _valid_range(variable: Variable) -> tuple[NDArray[Any], NDArray[Any]]:
    """The least and the greatest valid value. Each is an array of one number, or of none."""
    if len(both := variable.numbers("valid_range")) == 2:
        return both[:1], both[1:]
    return variable.numbers("valid_min")[:1], variable.numbers("valid_max")[:1]


def _is_invalid(
    variable: Variable, numbers: NDArray[Any], values: NDArray[np.float64]
) -> NDArray[np.bool_]:
    invalid = np.zeros(numbers.shape, bool)
    is_packed = numbers.dtype.kind in "iu" and any(key in variable.attributes for key in _PACKING)
    for bound, is_beyond, sign in zip(
        _valid_range(variable), (np.less, np.greater), (-1, 1), strict=True
    ):
        if bound.size and is_packed and bound.dtype.kind == "f":
            # A bound should be packed too. One that is a float is in the unpacked unit.
            half_step = np.abs([*variable.numbers("scale_factor"), 1])[0] / 2
            invalid = invalid | is_beyond(values, bound[0] + sign * half_step)
        elif bound.size:
            invalid = invalid | is_beyond(numbers, _like(numbers, bound, variable.dtype)[0])
    # An infinity is a run that diverged, and not a missing value.
    return invalid & np.isfinite(values)


def _unpacked(variable: Variable, numbers: NDArray[Any]) -> NDArray[np.float64]:
    """Scale and offset the numbers, in the precision that CF prescribes."""
    packing = {key: variable.numbers(key) for key in _PACKING if key in variable.attributes}
    if not packing:
        return numbers.astype(float)
    if wrong := [key for key, value in packing.items() if value.size != 1]:
        raise ValueError(f"the {wrong[0]} of {variable.path} is not one number")
    import xarray

    attributes = {
        key: value[0] if value.dtype.kind == "f" else float(value[0])
        for key, value in packing.items()
    }
    packed = xarray.Dataset({"packed": ("entry", numbers.ravel(), attributes)})
    with np.errstate(over="ignore"):  # A fill value may overflow.
        return xarray.decode_cf(packed)["packed"].to_numpy().astype(float).reshape(numbers.shape)
