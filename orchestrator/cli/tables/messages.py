"""Rewording the emulator's errors and warnings: array indices become lines and columns."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from adapters.parsing.tables import Table
from emulator import EmulatorWarning, InputError
from emulator.errors import Location
from orchestrator.console import warn
from orchestrator.study.columns import Output


@contextmanager
def in_table_terms(x: Table, y: Table, outputs: Sequence[Output] = ()) -> Iterator[None]:
    """Reword errors, and say each distinct warning once, on one line, as it arises."""
    said: set[str] = set()

    def reword(message: object) -> str:
        at = message.location if isinstance(message, InputError | EmulatorWarning) else None
        if at is None:
            return str(message)
        return str(message).replace(at.phrase, _place_in_table(at, x, y, outputs), 1)

    def show(message: object, *where: object, **how: object) -> None:
        if (text := " ".join(reword(message).splitlines())) not in said:
            said.add(text)
            warn(text)

    with warnings.catch_warnings():
        warnings.simplefilter("always", EmulatorWarning)
        warnings.showwarning = show
        try:
            yield
        except InputError as error:
            raise InputError(reword(error)) from None


def _place_in_table(at: Location, x: Table, y: Table, outputs: Sequence[Output]) -> str:
    """The file, line and column at which the user wrote what `at` points to."""
    table = x if at.output is None else y
    words = [table.source]
    if at.rows:
        lines = " and ".join(str(table.lines[row]) for row in at.rows)
        words.append(f"line{'s' * (len(at.rows) > 1)} {lines}")
    for output in outputs:
        if output.name == at.output:
            column = np.array(output.columns, dtype=object).reshape(output.shape)[at.entry]
            words.append(f'column "{column}"')
    return ", ".join(words)
