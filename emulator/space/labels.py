"""The labels and masks of NumPy, pandas and xarray data, which are known by their attributes."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emulator.errors import InputError, warn

_LABELS_SHOWN = 4


class LabelledAxis(NamedTuple):
    """One axis of an array. Its name may be empty, and its labels None."""

    name: str = ""
    labels: NDArray[Any] | None = None
    is_default: bool = False
    """Whether the labels are pandas' own 0, 1, 2, which the user may never have looked at."""

    @property
    def words(self) -> list[str]:
        """The labels, if any is text."""
        if self.labels is None or self.labels.dtype.kind not in "OUT":
            return []
        labels = self.labels.tolist()
        return list(map(str, labels)) if any(isinstance(v, str) for v in labels) else []


def axes_in(given: Any) -> list[LabelledAxis]:
    """The axes of a DataArray, a Series, a data frame or a list of those. Others have none."""
    if isinstance(given, Mapping):
        return []
    if hasattr(given, "dims") and hasattr(given, "coords"):
        return [
            LabelledAxis(str(d), np.asarray(given.coords[d]) if d in given.coords else None)
            for d in given.dims
        ]
    if hasattr(given, "axes") and hasattr(given, "iloc"):
        return [
            LabelledAxis(str(index.name or ""), np.asarray(index), _is_default(index))
            for index in given.axes
        ]
    if isinstance(given, list | tuple) and given and (inner := axes_in(given[0])):
        return [LabelledAxis(), *inner]
    return []


def _is_default(index: Any) -> bool:
    is_count = index.dtype.kind == "i" and np.array_equal(index, np.arange(len(index)))
    return index.name is None and is_count


def unmasked(given: Any, what: str = "the data") -> Any:
    """The values without labels, and with NaN for those that are masked or marked as missing."""
    if isinstance(given, list | tuple):
        if axes := axes_in(given)[1:]:
            return [
                arranged(row, axes, f"item {n} of {what}", "item 0") for n, row in enumerate(given)
            ]
        return [row if isinstance(row, float | int | str) else unmasked(row) for row in given]
    if not hasattr(given, "__array__"):
        return given
    values = np.asanyarray(given)
    if hasattr(given, "isna") and values.dtype.kind == "O":
        return np.where(np.asarray(given.isna()), np.nan, values)
    missing = np.ma.getmask(values)
    attributes = getattr(given, "attrs", {}) if values.dtype.kind in "fiu" else {}
    for key in ("_FillValue", "missing_value"):
        if key in attributes:
            missing = missing | np.isin(values, attributes[key])
    if values.dtype.names or not missing.any():
        return np.asarray(values)
    return np.where(
        missing, np.nan, values if values.dtype.kind in "fiuc" else values.astype(object)
    )


def arranged(given: Any, wanted: Sequence[LabelledAxis], what: str, other: str) -> Any:
    """`unmasked` values, with their axes and entries in the order of `wanted`, those of `other`.

    Raises InputError if the labels differ in more than their order. Axes beyond `wanted` stay.
    """
    values, own = unmasked(given, what), axes_in(given)
    if not own:
        return values
    try:
        values = np.asarray(values)
    except ValueError:
        return values  # Ragged rows, which the caller refuses in its own words.
    for axis, source in enumerate(order := axis_order(own, wanted)):
        if axis < len(wanted):
            places = positions(own[source], wanted[axis], what, other)
            values = values if places is None else values.take(places, source)
    return values.transpose(order)


def axis_order(own: Sequence[LabelledAxis], wanted: Sequence[LabelledAxis]) -> list[int]:
    """For each place, the axis that belongs there: by name, by its labels, or else in order."""
    free, found = list(range(len(own))), {}
    for is_same in (_same_name, _same_words):
        for place, axis in enumerate(wanted[: len(own)]):
            alike = [n for n in free if place not in found and is_same(own[n], axis)]
            if len(alike) == 1:
                found[place] = free.pop(free.index(alike[0]))
    return [found[place] if place in found else free.pop(0) for place in range(len(own))]


def _same_name(one: LabelledAxis, other: LabelledAxis) -> bool:
    # xarray's own dim_0 and dim_1 say nothing.
    return bool(one.name) and one.name == other.name and not one.name.startswith("dim_")


def _same_words(one: LabelledAxis, other: LabelledAxis) -> bool:
    return bool(words := one.words) and set(words) == set(other.words)


def positions(
    own: LabelledAxis, wanted: LabelledAxis, what: str, other: str
) -> NDArray[np.intp] | None:
    """Where each wanted label is among `own`. None if there is nothing to rearrange."""
    if own.labels is None or wanted.labels is None:
        return None
    is_doubtful = own.is_default or wanted.is_default
    if len(own.labels) == len(wanted.labels):
        is_same = (
            own.labels.dtype == wanted.labels.dtype
            and own.labels.tobytes() == wanted.labels.tobytes()
        )
        if is_same or comparable(own.labels) == comparable(wanted.labels):
            return None
        places = places_of(wanted.labels, own.labels)
        if (places == np.arange(len(places))).all():
            return None
        if (places >= 0).all() and len(set(places.tolist())) == len(places):
            if is_doubtful:
                warn(
                    f"The labels of {what} are in another order than those of {other}, and are "
                    "matched. If they mean nothing, and the order is right, pass .to_numpy()."
                )
            return places
        if is_doubtful:
            warn(
                f"Only one of {what} and {other} has labels of its own, so they are paired in "
                "order. Give both the same index, or pass .to_numpy()."
            )
            return None
    raise InputError(
        f"{what} must have the labels of {other}, each once: {len(wanted.labels):,} like "
        f"{shown(wanted.labels)}. It has {len(own.labels):,} like {shown(own.labels)}. Select or "
        "rename them. Only if the order is right and the labels mean nothing, pass .to_numpy()."
    )


def comparable(labels: NDArray[Any]) -> list[Any]:
    """Labels as plain data. Times are in seconds."""
    if labels.dtype.kind in "mM":
        labels = labels.astype(f"{labels.dtype.kind}8[ns]").astype(np.int64) / 1e9
    return [v if isinstance(v, int | float | str) else str(v) for v in labels.tolist()]


def places_of(labels: NDArray[Any], among: NDArray[Any]) -> NDArray[np.intp]:
    """Where each label is among others, or -1. Numbers may differ by their rounding."""
    sought, known = comparable(labels), comparable(among)
    index = {label: place for place, label in enumerate(known)}
    places = np.array([index.get(label, -1) for label in sought], dtype=np.intp)
    wanted, grid = np.array(sought), np.array(known)
    if (places < 0).any() and len(grid) > 1 and {wanted.dtype.kind, grid.dtype.kind} <= {"f", "i"}:
        order = grid.argsort()
        steps = np.diff(grid := grid[order])
        nearest = np.searchsorted(grid[:-1] + steps / 2, wanted)
        is_close = np.abs(grid[nearest] - wanted) <= 1e-3 * steps[nearest.clip(max=len(steps) - 1)]
        places = np.where((places < 0) & is_close, order[nearest], places)
    return places


def shown(labels: NDArray[Any]) -> str:
    return ", ".join(map(str, labels[:_LABELS_SHOWN])) + ", ..." * (len(labels) > _LABELS_SHOWN)


def first_labelled(axes: Iterable[LabelledAxis]) -> LabelledAxis:
    """The axis to which the others are matched: the first with labels, or else with a name."""
    return min(axes, key=lambda a: (a.labels is None) * (1 + (not a.name)), default=LabelledAxis())
