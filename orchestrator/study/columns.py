"""Grouping a table's columns into outputs, and naming an output's responses as columns."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from emulator import Model
from emulator.training.data import entry_name

MOST_FITTED_APART = 4
"""Up to this many plain (unindexed) columns are each an output.

More are joined into one output, so that they share one hyperparameter search.
"""
# The bound, which is NumPy's on an array's axes, keeps the search linear.
_ENTRY = re.compile(r"(.+?)((?:\[[0-9]{1,18}\]){1,64}+)")


@dataclass(frozen=True)
class Output:
    """An output, and the columns that hold its responses."""

    name: str
    shape: tuple[int, ...]
    columns: tuple[str, ...]
    """The column names, in the order of the flattened responses."""

    @property
    def labels(self) -> tuple[str, ...]:
        """The column names, or nothing if they follow from the output's name and shape."""
        return () if self.columns == _entry_names(self.name, self.shape) else self.columns


def field_of(column: str) -> str | None:
    """The name before a column's indices: `times` for `times[12][4]`. None if it has none."""
    match = _ENTRY.fullmatch(column)
    return match[1] if match else None


def gather(columns: Sequence[str], together: bool = False) -> list[Output]:
    """Group columns into outputs, in order of first appearance.

    With `together`, the plain columns are joined into one output however few they are.
    """
    fields = [field_of(column) for column in columns]
    together = together or fields.count(None) > MOST_FITTED_APART
    members: dict[tuple[str, str], list[str]] = {}
    for column, field in zip(columns, fields, strict=True):
        key = ("field", field) if field else ("plain", "responses" if together else column)
        members.setdefault(key, []).append(column)
    outputs: dict[str, Output] = {}
    for (kind, wanted), owned in members.items():
        name = _unused(wanted, outputs)
        if kind == "field":
            outputs[name] = _field(name, owned)
        else:
            outputs[name] = Output(name, (len(owned),) if together else (), tuple(owned))
    return list(outputs.values())


def column_names(model: Model) -> tuple[str, ...]:
    return model.labels or _entry_names(model.name, model.shape)


def sd_names(names: Sequence[str]) -> list[str]:
    """Names for the columns of standard deviations that collide with none of `names`."""
    suffix, taken = "_sd", set(names)
    while any(name + suffix in taken for name in names):
        suffix = "_" + suffix
    return [name + suffix for name in names]


def _field(name: str, columns: list[str]) -> Output:
    """One output from indexed columns, sorted by their indices, which may start anywhere.

    The output is flat unless the indices fill a grid.
    """
    places = {
        column: tuple(map(int, re.findall("[0-9]+", column[len(field_of(column) or "") :])))
        for column in columns
    }
    shape = tuple(len(set(axis)) for axis in zip(*places.values(), strict=False))
    distinct = set(places.values())
    is_grid = len(set(map(len, distinct))) == 1 and math.prod(shape) == len(distinct) == len(
        columns
    )
    ordered = tuple(sorted(columns, key=places.__getitem__))
    return Output(name, shape if is_grid else (len(columns),), ordered)


def _entry_names(name: str, shape: tuple[int, ...]) -> tuple[str, ...]:
    return tuple(entry_name(name, place) for place in np.ndindex(shape))


def _unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name
