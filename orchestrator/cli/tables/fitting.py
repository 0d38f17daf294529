"""`simdouble fit`: fitting an emulator to tables of runs."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import emulator
from orchestrator.cli.tables.messages import in_table_terms
from orchestrator.cli.tables.reading import RunTables
from orchestrator.console import say
from orchestrator.study.columns import field_of, gather

_CATEGORIES_SHOWN = 8


def fit_tables(
    x_path: Path,
    y_path: Path | None,
    inputs: list[str] | None,
    outputs: list[str] | None,
    settings: Mapping[str, Any],
    decimal: str | None = None,
) -> emulator.ModelSet:
    """Fit a model to each output, labelled with the table's column names.

    `settings` are arguments of `emulator.fit`, the same for every output.
    """
    tables = RunTables.read(x_path, y_path, inputs, outputs, decimal)
    order, has_fields = settings.get("monotone"), any(map(field_of, tables.responses))
    found = gather(tables.responses, together=order is not None and not has_fields)
    if has_fields:
        fields = [output.name for output in found if field_of(output.columns[0])]
        settings = {**settings, "monotone": dict.fromkeys(fields, order)}
    points = tables.points()
    values = {output.name: tables.values(output) for output in found}
    for name, column in points.items():
        if isinstance(column, list):
            _announce_categories(name, sorted(set(column)))
    with in_table_terms(tables.x, tables.y, found):
        models = emulator.fit(points, values, **settings)
    return emulator.ModelSet([replace(models[o.name], labels=o.labels) for o in found])


def _announce_categories(name: str, categories: list[str]) -> None:
    """List an input's categories, so that the user notices a misspelling or numbers with units."""
    shown = ", ".join(categories[:_CATEGORIES_SHOWN])
    more = ", ..." if len(categories) > _CATEGORIES_SHOWN else ""
    say(f"{name} is text, so it is read as categories: {shown}{more}")
