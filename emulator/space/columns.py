"""Finding the named columns in points as users give them, with their rows matched by label."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.errors import InputError, warn
from emulator.space.labels import LabelledAxis, arranged, axes_in, first_labelled, shown, unmasked


def named_columns(points: Any, names: Sequence[str] = ()) -> dict[str, NDArray[Any]] | None:
    """The columns by name, or None if there are no names. `names` are the inputs, if known."""
    columns = _columns(points, names)
    if columns is None:
        _warn_if_labels_are_unused(points, names)
        return None
    used = {name: column for name, column in columns.items() if name in names or not names}
    rows = _rows_of(used)
    if hasattr(points, "data_vars") and len({c.dims for c in used.values() if c.dims}) > 1:
        raise InputError("X's variables must lie along one dimension, the runs. Stack the others.")
    return {
        name: np.atleast_1d(np.asarray(arranged(column, [rows], f"X's column {name}", "the first")))
        if name in used
        else np.empty(0)
        for name, column in columns.items()
    }


def row_axis(points: Any, names: Sequence[str] = ()) -> LabelledAxis:
    """The name and the labels of the points' rows."""
    columns = _columns(points, names)
    return first_labelled(axes_in(points)[:1]) if columns is None else _rows_of(columns)


def _rows_of(columns: Mapping[str, Any]) -> LabelledAxis:
    return first_labelled(axis for column in columns.values() for axis in axes_in(column)[:1])


def _columns(points: Any, names: Sequence[str]) -> dict[str, Any] | None:
    """Each named column, still with its labels."""
    if isinstance(points, Mapping):
        coordinates = [name for name in names if name in getattr(points, "coords", ())]
        return {str(name): points[name] for name in [*points, *coordinates]}
    if fields := getattr(getattr(points, "dtype", None), "names", None):
        return {name: points[name] for name in fields}
    if hasattr(points, "columns") and any(isinstance(name, str) for name in points.columns):
        _require_distinct(list(map(str, points.columns)))
        return {str(name): points[name] for name in points.columns}
    if isinstance(points, list | tuple):
        return _from_records(points, names)
    axes = axes_in(points)
    named = [n for n, axis in enumerate(axes) if set(axis.words) & set(names)]
    # Without an input's name among them, words along a single input's values name its runs.
    if not named and axes and axes[-1].words and (len(axes) == 2 or len(names) > 1):
        named = [len(axes) - 1]
    if not named or len(axes) > 2:
        return None
    _require_distinct(words := axes[named[-1]].words)
    table = getattr(points, "iloc", points)
    return {word: table[:, n] if named[-1] else table[n] for n, word in enumerate(words)}


def _from_records(rows: Sequence[Any], names: Sequence[str]) -> dict[str, Any] | None:
    """The columns of a list of points that are each a dict or a Series."""
    if not rows or not (isinstance(rows[0], Mapping) or any(a.words for a in axes_in(rows[0]))):
        return None
    records = [
        _columns(row, names) or _columns(row, axes_in(row)[0].words)
        for row in rows
        if hasattr(row, "keys") or axes_in(row)
    ]
    if len(records) < len(rows) or None in records:
        raise InputError("X's rows must all name their values, or none.")
    filled = [record or {} for record in records]
    keys = dict.fromkeys(key for record in filled for key in record)
    return {
        key: [np.asarray(unmasked(record.get(key, np.nan))).tolist() for record in filled]
        for key in keys
    }


def _require_distinct(names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f'X has two columns named "{name}". Rename one.')


def _warn_if_labels_are_unused(points: Any, names: Sequence[str]) -> None:
    """Warn where labels name no input, and yet hint that the order is not the inputs'."""
    axes, name = axes_in(points), getattr(points, "name", None)
    if (
        len(axes) == 1
        and len(names) == 1
        and isinstance(name, str)
        and names[0] not in (name, "x1")
    ):
        warn(
            f'X is named "{name}", and is taken for the input {names[0]}. Rename it if that is so.'
        )
    labels = axes[-1].labels if axes and len(names) > 1 else None
    if labels is not None and labels.dtype.kind in "iuf" and (labels[1:] < labels[:-1]).any():
        warn(
            f"X's columns are labelled {shown(labels)}, and are taken in that order for "
            f"{', '.join(names)}. Give them the inputs' names."
        )
