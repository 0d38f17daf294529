"""Reading runs from one table or two, and deciding which columns are inputs and responses."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from adapters.errors import suggestion
from adapters.parsing.numbers import is_number
from adapters.parsing.tables import Table, TableError, is_missing
from adapters.parsing.tables.parsing import read_responses
from emulator.arrays import Floats
from orchestrator.console import counted
from orchestrator.study.columns import Output, field_of
from orchestrator.study.points import read_rows

_MALFORMED_NUMBER = re.compile(r"\W*[0-9][0-9\W]*([eE][+-]?[0-9]+)?")
"""Text such as 1,5 or $3 or 20%, which is refused as a bad number, not read as a category."""


@dataclass(frozen=True)
class RunTables:
    """The table of inputs, `x`, and that of responses, `y`, which may be the same table."""

    x: Table
    y: Table
    inputs: Sequence[str]
    responses: Sequence[str]

    @classmethod
    def read(
        cls,
        x_path: Path,
        y_path: Path | None,
        inputs: list[str] | None,
        outputs: list[str] | None,
        decimal: str | None,
    ) -> "RunTables":
        """Read and pair the tables. `inputs` and `outputs` are the columns that the user named."""
        named = [*(inputs or ()), *(outputs or ())]
        x = read_rows(x_path, decimal)
        x = x.called(inputs or () if y_path else named)
        if y_path is None and inputs is None:
            raise TableError(
                f"Say which columns of {x.source} are inputs, as in --inputs {x.names[0]}, "
                "or give the responses in a second table."
            )
        y = x
        if y_path is not None:
            y = read_responses(y_path, decimal)
            y = _paired(x, y if y.is_unnamed else y.called(named))
        shared = set() if y is x else set(x.names) & set(y.names) - set(outputs or ())
        if shared and inputs is None:
            raise TableError(
                f'{x.source} and {y.source} both have a column "{min(shared)}", which may be an '
                "input or a run's name. Name the inputs with --inputs."
            )
        for name in sorted(shared):
            _require_agreement(x, y, name)
        inputs = inputs or list(x.names)
        return cls(x, y, inputs, _responses(y, shared | set(inputs), outputs))

    def points(self) -> dict[str, Floats | list[str]]:
        """Each input's column, as numbers or as categories."""
        return {name: _input_column(self.x, name) for name in self.inputs}

    def values(self, output: Output) -> Floats:
        """An output's values, of shape (runs, *output.shape), with NaN where one is missing."""
        columns = [self._response_column(name) for name in output.columns]
        return np.column_stack(columns).reshape(len(self.y), *output.shape)

    def _response_column(self, name: str) -> Floats:
        try:
            return self.y.numbers(name, allow_missing=True)
        except TableError as error:
            if not _is_text(self.y.text(name)):
                raise
            raise TableError(
                f"{error} If the column is no response, name those that are with --outputs."
            ) from None


def _paired(x: Table, y: Table) -> Table:
    """Return `y` with a row for each row of `x`.

    Its blank lines count as runs without values if exactly that makes the lengths equal.
    """
    if len(x) == len(y):
        return y
    if len(x) == len(y) + len(y.blank_lines):
        return y.with_blank_rows()
    raise TableError(
        f"The tables must each have a row for every run, but {x.source} has "
        f"{counted(len(x), 'row')} and {y.source} has {len(y):,}. "
        "Write NA for the values of a run that failed."
    )


def _require_agreement(x: Table, y: Table, name: str) -> None:
    """Require a column that is in both tables to be the same in each, row by row."""
    try:
        agree = x.numbers(name) == y.numbers(name)
    except TableError:
        agree = np.array(x.text(name)) == np.array(y.text(name))
    if not agree.all():
        row = int(agree.argmin())
        raise TableError(
            f'{y.source}, line {y.lines[row]}, column "{name}": rows are paired in order, but '
            f'this has "{y.text(name)[row]}" where {x.source} has "{x.text(name)[row]}". '
            "Sort the tables alike, or rename one of the columns."
        )


def _responses(table: Table, taken: set[str], outputs: list[str] | None) -> list[str]:
    """The columns to fit: those not `taken`, limited to `outputs` if that is given."""
    free = [name for name in table.names if name not in taken]
    if not free:
        raise TableError(f"{table.source} has no column besides the inputs. Add the responses.")
    if outputs is None:
        return free
    known = dict.fromkeys(field_of(name) or name for name in free)
    if unknown := set(outputs) - known.keys() - set(free):
        raise TableError(
            f'--outputs: {table.source} has no response "{min(unknown)}". '
            + suggestion(min(unknown), known)
        )
    wanted = set(outputs)
    return [name for name in free if name in wanted or field_of(name) in wanted]


def _input_column(table: Table, name: str) -> Floats | list[str]:
    cells = table.text(name)
    if not _is_text(cells):
        return table.numbers(name)
    for line, cell in zip(table.lines, cells, strict=True):
        if is_missing(cell):
            raise TableError(
                f'{table.source}, line {line}, column "{name}": an input cannot be missing, '
                f'got "{cell}". Fill it in, or remove the row.'
            )
    if len(set(cells)) == len(cells) > 1:
        raise TableError(
            f'{table.source}, column "{name}": text such as "{cells[0]}" names a category, but '
            "here no two runs share one. Write plain numbers, or leave it out of --inputs."
        )
    return cells


def _is_text(cells: list[str]) -> bool:
    """Whether a column holds categories. If any cell is a number, its words are mistakes."""
    present = [cell for cell in cells if not is_missing(cell)]
    return not any(map(is_number, present)) and not all(map(_MALFORMED_NUMBER.fullmatch, present))
