"""A study's input space: inputs, derived values, and the constraints that define its region."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import compress
from typing import Any

import numpy as np

from emulator.arrays import Floats, Mask
from emulator.errors import InputError, bad_setting
from emulator.space.expression import Expression, parse
from emulator.space.variables import Derived, Input


class Space:
    """Inputs, derived values, and constraints (`where`).

    Points are rows of floats in the user's units, with a column for each input.
    """

    def __init__(
        self, inputs: Sequence[Input], derived: Sequence[Derived] = (), where: Sequence[str] = ()
    ) -> None:
        self.inputs = tuple(inputs)
        self.derived = tuple(derived)
        known = {variable.name: variable.categories for variable in self.inputs}
        self.formulas: dict[str, Expression] = {}
        for value in self.derived:
            self.formulas[value.name] = _parse(f"derived.{value.name}", value.value, known, False)
            known[value.name] = ()
        self.conditions = tuple(_parse("region.where", text, known, True) for text in where)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.inputs)

    def columns(self, points: Floats) -> dict[str, Floats]:
        """Every input and derived value at the points, by name."""
        columns = dict(zip(self.names, points.T, strict=True))
        for name, formula in self.formulas.items():
            columns[name] = np.broadcast_to(formula(columns), len(points))
        return columns

    def conditions_met(self, points: Floats) -> Mask:
        """(constraints, points): which constraint holds at which point."""
        columns = self.columns(points)
        met = np.empty((len(self.conditions), len(points)), dtype=bool)
        for row, condition in zip(met, self.conditions, strict=True):
            row[:] = condition(columns)
        return met

    def in_region(self, points: Floats) -> Mask:
        return np.all(self.conditions_met(points), axis=0)

    def contains(self, points: Floats) -> Mask:
        """Which points lie within every range and meet every constraint."""
        covered = [v.covers(column) for v, column in zip(self.inputs, points.T, strict=True)]
        return np.all([*covered, self.in_region(points)], axis=0)

    def expresses(self, point: Mapping[str, Any]) -> bool:
        """Whether a point by name, perhaps from an earlier study, can be a row of this space."""
        return all(variable.expresses(point[variable.name]) for variable in self.inputs)

    def rows(self, points: Sequence[Mapping[str, Any]]) -> Floats:
        """Points by name as an array. `expresses` must be true of each."""
        columns = [
            [v.categories.index(p[v.name]) if v.categories else p[v.name] for p in points]
            for v in self.inputs
        ]
        return np.array(columns, dtype=float).T

    def holds(self, points: Sequence[Mapping[str, Any]]) -> Mask:
        """`contains` for points by name, perhaps made under an earlier space."""
        held = np.array([self.expresses(point) for point in points], dtype=bool)
        held[held] = self.contains(self.rows(list(compress(points, held))))
        return held

    def from_unit(self, unit: Floats) -> Floats:
        pairs = zip(self.inputs, unit.T, strict=True)
        return np.column_stack([variable.from_unit(column) for variable, column in pairs])

    def shortened(self, points: Floats) -> Floats:
        """Round the points for a simulator to read, except where that would break a constraint."""
        pairs = zip(self.inputs, points.T, strict=True)
        short = np.column_stack([variable.shortened(column) for variable, column in pairs])
        return np.where(self.in_region(short)[:, None], short, points)

    def to_unit(self, points: Floats) -> Floats:
        pairs = zip(self.inputs, points.T, strict=True)
        return np.column_stack([variable.to_unit(column) for variable, column in pairs])

    def shown(self, point: Floats) -> dict[str, float | int | str]:
        """One point with its derived values, as the user and the simulator know them."""
        return self.all_shown(point[None])[0]

    def all_shown(self, points: Floats) -> list[dict[str, float | int | str]]:
        columns = {name: values.tolist() for name, values in self.columns(points).items()}
        for variable in self.inputs:
            if variable.levels:
                columns[variable.name] = list(map(variable.shown, columns[variable.name]))
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def require_defined(self, points: Floats) -> None:
        """Refuse points at which a derived value is not a finite number."""
        columns = self.columns(points)
        for name, formula in self.formulas.items():
            undefined = np.flatnonzero(~np.isfinite(columns[name]))
            if len(undefined):
                point = self.shown(points[undefined[0]])
                place = ", ".join(f"{key} = {point[key]}" for key in sorted(formula.names))
                raise InputError(
                    f'derived.{name} = "{formula.text}" is not a finite number at {place}. '
                    "Narrow the ranges, or leave such points out with region.where."
                )

    def to_plain(self) -> dict[str, Any]:
        return {
            "inputs": [asdict(variable) for variable in self.inputs],
            "derived": [asdict(value) for value in self.derived],
            "where": [condition.text for condition in self.conditions],
        }

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Space":
        inputs = [
            Input(**{**v, "levels": tuple(v["levels"]), "categories": tuple(v["categories"])})
            for v in plain["inputs"]
        ]
        return cls(inputs, [Derived(**value) for value in plain["derived"]], plain["where"])


def _parse(key: str, text: str, known: dict[str, tuple[str, ...]], condition: bool) -> Expression:
    try:
        return parse(text, known, condition=condition)
    except InputError as error:
        raise bad_setting(key, f": {error}") from None
