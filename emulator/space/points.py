"""Turning points as users give them (arrays, lists, data frames, dicts) into rows of floats."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.arrays import Floats
from emulator.errors import InputError, Location, bad_data, bad_setting, suggestion
from emulator.space.columns import named_columns
from emulator.space.labels import axes_in, unmasked
from emulator.space.space import Space
from emulator.space.variables import Input

_Range = Sequence[float] | Sequence[str]
Domain = _Range | Sequence[_Range] | Mapping[str, _Range] | Space
"""The inputs' ranges or levels: one for all of them, a list, a dict by name, or a study's space."""


def encode(space: Space, points: Any) -> Floats:
    """Rows of floats in the space's order. Named columns are matched by name."""
    named = named_columns(points, space.names)
    if named is None:
        table = _table(points, width=len(space.inputs))
        if table.shape[1] != len(space.inputs):
            raise InputError(
                f"X must have a column for each of {', '.join(space.names)}, "
                f"got shape {table.shape}."
            )
        columns = list(table.T)
    else:
        for name in space.names:
            if name not in named:
                raise InputError(f'X has no column "{name}". {suggestion(name, named)}')
        columns = [named[name] for name in space.names]
    if len({len(column) for column in columns}) > 1:
        lengths = ", ".join(f"{n} {len(c)}" for n, c in zip(space.names, columns, strict=True))
        raise InputError(f"X's columns must be equally long, got {lengths}.")
    return np.column_stack([_encode(v, c) for v, c in zip(space.inputs, columns, strict=True)])


def infer_space(points: Any, domain: Any = None) -> Space:
    """The space that the points span, or that `domain` gives in their place."""
    if isinstance(domain, Space):
        return domain
    named = named_columns(points)
    if named is None:
        named = {f"x{j + 1}": column for j, column in enumerate(_table(points, width=1).T)}
    if not named:
        raise InputError("X has no columns. It needs one for each input.")
    ranges = _ranges(domain, list(named))
    return Space([_infer(name, column, ranges.get(name)) for name, column in named.items()])


def _ranges(domain: Any, names: list[str]) -> Mapping[str, Any]:
    if domain is None:
        return {}
    if not isinstance(domain, Mapping) and any(
        set(axis.words) & set(names) for axis in axes_in(domain)
    ):
        is_by_row = len(axes := axes_in(domain)) == 2 and set(axes[0].words) & set(names)
        spans = (named_columns(domain.T if is_by_row else domain, names) or {}).items()
        domain = {name: np.ravel(span.tolist()).tolist() for name, span in spans}
    elif axes_in(domain):
        domain = unmasked(domain)
    if isinstance(domain, Mapping):
        for name in domain:
            if name not in names:
                raise bad_setting("domain", f' names no input: "{name}". {suggestion(name, names)}')
        return domain
    if len(domain) == 2 and np.isscalar(domain[0]):
        return dict.fromkeys(names, domain)
    if len(domain) != len(names):
        raise bad_setting("domain", f" needs {len(names)} ranges, one an input, got {len(domain)}.")
    return dict(zip(names, domain, strict=True))


def _infer(name: str, column: NDArray[Any], span: Sequence[Any] | None) -> Input:
    if len(column) == 0:
        raise InputError("X has no rows. A fit needs at least two runs.")
    if span is not None and all(isinstance(level, str) for level in span):
        return Input.from_levels(name, list(span))
    if column.dtype.kind == "O" and any(isinstance(v, str) and not _is_number(v) for v in column):
        for row in [row for row, v in enumerate(column) if isinstance(v, float) and np.isnan(v)][
            :1
        ]:
            raise _bad_row(row, f", column {name}: an input cannot be missing. Drop the row.")
    if span is None and column.dtype.kind in "OUT" and all(isinstance(v, str) for v in column):
        labels = sorted({str(label) for label in column})
        if not any(_is_number(label) and np.isfinite(float(label)) for label in labels):
            return Input.from_levels(name, labels)
    if span is None:
        values = _numbers(name, column)
        return Input(name, float(values.min()), float(values.max()), inferred=True)
    if len(span) != 2 or not np.isfinite(span).all() or not span[0] < span[1]:
        raise bad_setting("domain", f" of {name} must be (low, high), got {span}.")
    return Input(name, float(span[0]), float(span[1]))


def _table(points: Any, width: int) -> NDArray[Any]:
    """A two-dimensional array. A flat one is many points of one input, or one point of many."""
    points = unmasked(points, "X")
    try:
        table = np.asarray(points)
        if table.dtype.kind == "U":
            table = np.asarray(points, dtype=object)
    except ValueError:
        raise InputError("X's rows must be equally long, with a value for each input.") from None
    if table.ndim > 2:
        raise InputError(f"X must have shape (runs, inputs), got {table.shape}.")
    if table.ndim < 2:
        return table.reshape((-1, 1) if width == 1 else (1, -1))
    return table


def _encode(variable: Input, column: NDArray[Any]) -> Floats:
    if not variable.categories:
        values = _numbers(variable.name, column)
        if variable.log and (values <= 0).any():
            row = int(np.argmax(values <= 0))
            raise _bad_row(
                row,
                f": {variable.name} is on a log scale and must be positive, got {values[row]:g}.",
            )
        return values
    positions = {label: float(i) for i, label in enumerate(variable.categories)}
    labels = list(map(variable.category, column))
    for row, label in enumerate(labels):
        if label not in positions:
            raise _bad_row(
                row,
                f': {variable.name} has no level "{label}". ' + suggestion(str(label), positions),
            )
    return np.array([positions[label] for label in labels])


def _numbers(name: str, column: NDArray[Any]) -> Floats:
    if column.ndim != 1 or column.dtype.kind == "c":
        raise InputError(f"X's column {name} must be one real number a run.")
    try:
        values = np.asarray(column, dtype=float)
    except (TypeError, ValueError):
        values = np.array([float(cell) if _is_number(cell) else np.nan for cell in column])
    if not np.isfinite(values).all():
        row = int(np.argmin(np.isfinite(values)))
        raise _bad_row(
            row,
            f", column {name}: an input must be a finite number, got {column[row]}. "
            "Correct the value or drop the row.",
        )
    return values


def _bad_row(row: int, rest: str) -> InputError:
    location = Location(f"X row {row}", (row,))
    return bad_data(location, location.phrase + rest)


def _is_number(cell: Any) -> bool:
    try:
        float(cell)
    except (TypeError, ValueError):
        return False
    return True
