"""Filling the C templates of the drop-in's two ends."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adapters.execution.process import STDOUT
from emulator.codegen.rendering import environment
from emulator.model.model import Model
from orchestrator.substitute.input_layout import Decks
from orchestrator.substitute.merging import Cell
from orchestrator.substitute.output_layout import Layout
from orchestrator.substitute.series import Series
from orchestrator.substitute.styles import Style


def main_source(
    decks: Decks, series: Sequence[Series], layouts: Sequence[Layout], strict: bool, exit_code: int
) -> str:
    """One array holds all that a cell may show: inputs and derived values, responses, grids."""
    ordered = sorted(series, key=lambda one: not isinstance(one.source, Model))
    starts = np.cumsum([len(decks.names), *(one.size for one in ordered)]).tolist()
    firsts = dict(zip(ordered, starts, strict=False))
    grids = [one.source for one in ordered if not isinstance(one.source, Model)]
    styles: dict[Style, int] = {}

    def tables(layout: Layout) -> dict[str, Any]:
        text, cells = bytearray(), []
        for piece in layout.pieces:
            if isinstance(piece, Cell):
                source = piece.source
                index = (
                    decks.names.index(source)
                    if isinstance(source, str)
                    else firsts[source.series] + source.entry
                )
                style = styles.setdefault(piece.style, len(styles))
                cells.append((len(text), index, style, 2 * abs(piece.width) + (piece.width < 0)))
            else:
                text += piece.encode(errors="surrogateescape")
        return {
            "name": layout.file,
            "text": text.decode(errors="surrogateescape"),
            "size": len(text),
            "cells": np.array(cells, dtype=int),
        }

    data = {
        "decks": decks,
        "space": decks.space,
        "dialect": decks.invocation.dialect,
        "results": [tables(layout) for layout in layouts],
        "styles": list(styles),
        "grids": np.concatenate([np.empty(0), *grids]),
        "functions": _dakota_functions(decks, series, firsts),
        "strict": strict,
        "exit_code": exit_code,
        "stdout": STDOUT,
    }
    return environment("orchestrator.substitute").get_template("main.c").render(data)


def _dakota_functions(decks: Decks, series: Sequence[Series], firsts: dict[Series, int]) -> Any:
    """Where each response's value is, in the driver's order."""
    in_order = sorted(series, key=lambda one: one.spans[0][0]) if decks.invocation.request else ()
    return np.array([firsts[one] + i for one in in_order for i in range(one.size)], dtype=int)
