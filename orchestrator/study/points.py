"""Reading a stage's points from the user's table, with the outputs of any already run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from adapters.errors import SetupError
from adapters.parsing.tables import Table, TableError, read_table
from emulator.arrays import Floats, Indices
from emulator.errors import InputError
from emulator.space.points import encode
from emulator.space.space import Space
from orchestrator.console import say, warn
from orchestrator.study import columns as tabular
from orchestrator.study.study import Study


@dataclass(frozen=True)
class Points:
    """A stage's table, split into the points still to run and those already `made` elsewhere."""

    source: str
    to_run: Floats
    made: Floats
    outputs: dict[str, Floats]
    """Each output's values at the points in `made`."""
    lines_to_run: Indices
    lines_made: Indices


_LINES_SHOWN = 10


def listed(word: str, numbers: Sequence[int]) -> str:
    """Numbers for a message: "line 3", or "lines 3, 5, 8"."""
    more = f" and {len(numbers) - _LINES_SHOWN:,} more" * (len(numbers) > _LINES_SHOWN)
    return f"{word}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:_LINES_SHOWN]))}{more}"


def read_rows(path: Path, decimal: str | None = None) -> Table:
    """Read the user's table, and name the lines that look like rows but are left out."""
    table = read_table(path, decimal=decimal)
    if table.commented_lines:
        say(f"{path}, {listed('line', table.commented_lines)}: commented out, so not used.")
    if empty := [line for line in table.blank_lines if table.lines[0] < line < table.lines[-1]]:
        say(f"{path}, {listed('line', empty)}: every cell is empty, so this is no row.")
    return table


def read_points(study: Study, number: int, outputs: list[str]) -> Points:
    """Read the table of stage `number`.

    `outputs` names the outputs that the table may hold. A row with no value for any of them is to
    be run.
    """
    stage, space = study.stages[number - 1], study.space
    name = stage.points or ""
    with study.as_study_errors():
        try:
            table = read_rows(study.folder / name, stage.decimal)
            table = called_as(table, space, outputs)
            columns = table_columns(table, space)
            points = encode(space, columns)
            values = read_outputs(table, name, outputs, [*space.names, *space.formulas])
            made = np.zeros(len(points), dtype=bool)
            for output in values.values():
                made |= ~np.isnan(output).reshape(len(points), -1).all(axis=1)
            if len(outside := np.flatnonzero(~made & ~space.contains(points))):
                given = ", ".join(
                    f"{key} = {column[outside[0]]}" for key, column in columns.items()
                )
                raise InputError(
                    f"data row {outside[0] + 1} of {name} ({given}) is outside the study's "
                    "ranges or region. Remove the row or widen the study."
                )
            space.require_defined(points)
        except (TableError, InputError) as error:
            raise SetupError(f"stages[{number}].points: {error}") from None
    results, lines = {k: v[made] for k, v in values.items()}, np.array(table.lines)
    return Points(name, points[~made], points[made], results, lines[~made], lines[made])


def called_as(table: Table, space: Space, others: Sequence[str] = ()) -> Table:
    """The table with its columns renamed to the study's spelling of its inputs and of `others`."""
    return table.called(
        [*space.names] if table.is_unnamed else [*space.names, *space.formulas, *others]
    )


def table_columns(table: Table, space: Space) -> dict[str, Any]:
    """Each input's column: text for a categorical input, and numbers for the rest."""
    table = called_as(table, space)
    return {
        v.name: table.text(v.name) if v.categories else table.numbers(v.name) for v in space.inputs
    }


def read_outputs(
    table: Table, source: str, outputs: list[str], inputs: list[str]
) -> dict[str, Floats]:
    """Each output's values, with one row for each row of the table, and NaN for empty cells.

    The table must have all of `outputs` or none. A column that is in neither `outputs` nor `inputs`
    is ignored with a warning.
    """
    owned: dict[str, list[str]] = {}
    for column in table.names:
        if column not in inputs:
            owned.setdefault(tabular.field_of(column) or column, []).append(column)
    if unknown := [name for name in owned if name not in outputs]:
        warn(
            f"{source} has columns that are no input or declared output, and are ignored: "
            f"{', '.join(unknown[:10])}."
        )
    present = [name for name in outputs if name in owned]
    if present and (lacking := [name for name in outputs if name not in owned]):
        raise InputError(
            f"{source} has {present[0]} but not {lacking[0]}. Give every output, to use these "
            "runs, or none, to have them made."
        )
    values: dict[str, Floats] = {}
    for name in present:
        (output,) = tabular.gather(owned[name])
        numbers = [table.numbers(column, allow_missing=True) for column in output.columns]
        values[name] = np.column_stack(numbers).reshape(len(table), *output.shape)
    return values
