"""`simdouble predict`: predicting at a table's points, a block of rows at a time."""

import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

import emulator
from emulator.arrays import Floats, blocks
from emulator.model.model_set import models_of
from orchestrator.cli.tables.messages import in_table_terms
from orchestrator.study.columns import column_names, sd_names
from orchestrator.study.points import read_rows, table_columns

_COST_OF_TEXT = 8
"""A number takes about this many times more memory as text than in an array."""


def predict_table(
    model: Path, points: Path, sd: bool, decimal: str | None = None
) -> tuple[list[str], Iterator[Floats]]:
    """Return the column names, and the predictions in blocks of rows.

    Every point is checked before this returns, so an error never follows partial output.
    """
    models, table = models_of(emulator.load(model)), read_rows(points, decimal)
    columns = table_columns(table, models[0].space)
    with in_table_terms(table, table):
        for each in models:
            each.coordinates.locate(columns)
    names = [name for each in models for name in column_names(each)]
    if sd:
        names += sd_names(names)
    return names, (
        _predict_block(models, {name: column[rows] for name, column in columns.items()}, sd)
        for rows in blocks(len(table), _COST_OF_TEXT * len(names))
    )


def _predict_block(models: list[emulator.Model], points: Mapping[str, Any], sd: bool) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", emulator.EmulatorWarning)  # Already given for all rows.
        if sd:
            found = [model.predict(points) for model in models]
            parts = [each.mean for each in found] + [each.sd for each in found]
        else:
            parts = [model(points) for model in models]
    return np.hstack([part.reshape(len(part), -1) for part in parts])
