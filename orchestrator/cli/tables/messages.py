"""The emulator speaks of arrays' rows and entries. A table's user needs lines and columns."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from adapters.parsing.tables import Table
from emulator import EmulatorWarning, InputError
from orchestrator.console import say
from orchestrator.study.columns import Output

_INPUT_ROW = re.compile(r"(?:^X |(?<=^Asked to extrapolate: ))row ([0-9]+)")
_TWO_ROWS = re.compile(r"^Rows ([0-9]+) and ([0-9]+)")


@contextmanager
def in_table_terms(x: Table, y: Table, outputs: Sequence[Output] = ()) -> Iterator[None]:
    """Reword errors, and say each distinct warning once, on one line, as it arises."""
    said: set[str] = set()

    def reword(message: object) -> str:
        text = _INPUT_ROW.sub(lambda row: f"{x.source}, line {x.lines[int(row[1])]}", str(message))
        text = _TWO_ROWS.sub(
            lambda rows: f"{x.source}, lines {x.lines[int(rows[1])]} and {x.lines[int(rows[2])]}",
            text,
        )
        for output in outputs:
            text = _place_entry(text, y, output)
        return text

    def show(message: object, *where: object, **how: object) -> None:
        if (text := " ".join(reword(message).splitlines())) not in said:
            said.add(text)
            say(f"warning: {text}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", EmulatorWarning)
        warnings.showwarning = show
        try:
            yield
        except InputError as error:
            raise InputError(reword(error)) from None


def _place_entry(text: str, table: Table, output: Output) -> str:
    entry = re.escape(output.name) + r"\[([0-9]+)\]" * len(output.shape)
    match = re.match(rf"(?:Row ([0-9]+) of )?{entry}(?= must be | is missing )", text)
    if not match:
        return text
    row, *place = match.groups()
    column = np.array(output.columns, dtype=object).reshape(output.shape)[tuple(map(int, place))]
    line = f", line {table.lines[int(row)]}" if row else ""
    return f'{table.source}{line}, column "{column}"{text[match.end() :]}'
