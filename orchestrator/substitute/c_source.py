"""Filling the C templates that read the simulator's input and write its output."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from adapters.execution.process import STDOUT
from emulator.codegen.rendering import environment
from emulator.model.model import Model
from orchestrator.substitute.input_layout import InputLayout
from orchestrator.substitute.merging import Cell
from orchestrator.substitute.number_formats import NumberFormat
from orchestrator.substitute.output_layout import OutputLayout
from orchestrator.substitute.series import OutputSeries


def main_source(
    input_layout: InputLayout,
    series: Sequence[OutputSeries],
    layouts: Sequence[OutputLayout],
    strict: bool,
    exit_code: int,
) -> str:
    """The text of a native substitute's main.c.

    Each cell refers by index to one C array, which holds the inputs and derived values, then the
    responses, and then the grids.
    """
    ordered = sorted(series, key=lambda one: not isinstance(one.source, Model))
    starts = np.cumsum([len(input_layout.names), *(one.size for one in ordered)]).tolist()
    firsts = dict(zip(ordered, starts, strict=False))
    grids = [one.source for one in ordered if not isinstance(one.source, Model)]
    formats: dict[NumberFormat, int] = {}

    def tables(layout: OutputLayout) -> dict[str, Any]:
        text, cells = bytearray(), []
        for piece in layout.pieces:
            if isinstance(piece, Cell):
                source = piece.source
                index = (
                    input_layout.names.index(source)
                    if isinstance(source, str)
                    else firsts[source.series] + source.entry
                )
                number_format = formats.setdefault(piece.number_format, len(formats))
                cells.append(
                    (len(text), index, number_format, 2 * abs(piece.width) + (piece.width < 0))
                )
            else:
                text += piece.encode(errors="surrogateescape")
        return {
            "name": layout.file,
            "text": text.decode(errors="surrogateescape"),
            "size": len(text),
            "cells": np.array(cells, dtype=int),
        }

    data = {
        "input_layout": input_layout,
        "space": input_layout.space,
        "dialect": input_layout.invocation.dialect,
        "results": [tables(layout) for layout in layouts],
        "formats": list(formats),
        "grids": np.concatenate([np.empty(0), *grids]),
        "functions": _dakota_functions(input_layout, series, firsts),
        "strict": strict,
        "exit_code": exit_code,
        "stdout": STDOUT,
    }
    return environment("orchestrator.substitute").get_template("main.c").render(data)


def _dakota_functions(
    input_layout: InputLayout, series: Sequence[OutputSeries], firsts: dict[OutputSeries, int]
) -> Any:
    """The index of each Dakota response in that array, in the order of the request."""
    request, by_output = input_layout.invocation.request, {one.output: one for one in series}
    in_order = [by_output[name] for name in request.outputs] if request else []
    return np.array([firsts[one] + i for one in in_order for i in range(one.size)], dtype=int)
