"""Filling the C templates that read the simulator's input and write its output."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from adapters.execution.process import STDOUT
from emulator.arrays import Indices
from emulator.codegen.rendering import environment
from emulator.model.model import Model
from orchestrator.substitute.draft import Column, Condition, Draft
from orchestrator.substitute.input_layout import InputLayout
from orchestrator.substitute.number_formats import NumberFormat
from orchestrator.substitute.plan import Plan, Source

_SWITCH, _BASE64 = NumberFormat("s", 0), NumberFormat("6", 0)
"""Cells that write nothing. They turn the output, or its encoding, on or off by their value."""


class MainSource:
    """The text of a native substitute's main.c, and the models that it needs.

    Each cell refers by index to one C array. That holds the inputs and derived values, then the
    responses, then the constants, and then the values of the rules: conditions and tallies.

    `spare` is a model to compile if no cell needs one, since its C also checks the inputs.
    """

    def __init__(self, input_layout: InputLayout, plan: Plan, spare: Model) -> None:
        self._input_layout, self._plan = input_layout, plan
        sizes = np.array([model.observed[0].size for model in [*plan.models, spare]])
        used = np.r_[plan.indices[plan.sources == Source.RESPONSE], [*plan.presences.values()]]
        is_used = np.zeros(len(sizes), bool)
        is_used[np.searchsorted(np.cumsum(sizes), used, "right")] = True
        # Dakota may ask for a response that its driver's own file does not show.
        is_used[: len(plan.responses.models)] |= input_layout.invocation.request is not None
        is_used[-1] = not is_used.any()
        self.models: list[Model] = [
            m for m, own in zip([*plan.models, spare], is_used, strict=True) if own
        ]
        self._places = len(input_layout.names) + np.cumsum(np.repeat(is_used, sizes)) - 1
        bases = [column.tally.base for column in plan.columns if column.tally]
        bases += [column.fill for column in plan.columns if column.fill is not None]
        self._constants = np.unique(
            np.r_[0, 1, bases, plan.constants[plan.sources == Source.CONSTANT]]
        )
        self._first_constant = len(input_layout.names) + int(sizes[is_used].sum())
        self._rules: dict[tuple[int, ...], int] = {}
        self._formats: dict[NumberFormat, int] = {}

    def text(self, strict: bool, exit_code: int) -> str:
        plan, request = self._plan, self._input_layout.invocation.request
        results = [
            {
                "path": None if draft.name == STDOUT else draft.name,
                "content": self._tables(draft),
                "name": draft.own_name and self._tables(draft.own_name, is_name=True),
            }
            for draft in plan.drafts
        ]
        models, offsets = plan.responses.models, plan.responses.offsets
        functions = [
            offsets[name] + entry
            for name in (request.outputs if request else ())
            for entry in range(models[name].observed[0].size)
        ]
        data = {
            "input_layout": self._input_layout,
            "space": self._input_layout.space,
            "dialect": self._input_layout.invocation.dialect,
            "results": results,
            "formats": list(self._formats) or [_SWITCH],
            "constants": self._constants.astype(float),
            "rules": np.array([word for rule in self._rules for word in rule], int),
            "rule_count": len(self._rules),
            "left_out": sum(int(model.scaling.unknown.sum()) for model in self.models),
            "functions": self._places[np.array(functions, int)],
            "strict": strict,
            "exit_code": exit_code,
        }
        return environment("orchestrator.substitute").get_template("main.c").render(data)

    def _tables(self, draft: Draft, is_name: bool = False) -> dict[str, Any]:
        """A draft's fixed text, with NaN in place, and its cells as write_output.c lists them."""
        # Each edit is a row: start, end, order, value, format, width, and the length of NaN or -1.
        parts = [np.array(list(self._switches(draft)), int).reshape(-1, 7)]
        parts += [self._edits(column, is_name) for column in draft.columns]
        edits = np.vstack(parts)
        edits = edits[np.lexsort([edits[:, 2], edits[:, 0]])]
        ends = np.maximum.accumulate(edits[:, 1])
        done = np.r_[0, ends]
        starts = np.maximum(edits[:, 0], done[:-1])
        kinds, which = np.unique(
            edits[:, 4:] * (edits[:, 6:] >= 0) - (edits[:, 6:] < 0), axis=0, return_inverse=True
        )
        nans = [self._nan(*kind) for kind in kinds.tolist()]
        spans = zip(done.tolist(), starts.tolist(), which.ravel().tolist(), strict=False)
        pieces = [draft.text[a:b] + nans[kind] for a, b, kind in spans]
        offsets = np.cumsum(np.fromiter(map(len, pieces), int, len(pieces)))
        cells = np.column_stack([offsets, edits[:, 3:6]])[edits[:, 6] < 0]
        text = b"".join([*pieces, draft.text[done[-1] :]])
        return {"text": text, "size": len(text), "cells": cells}

    def _nan(self, number_format: int, width: int, length: int) -> bytes:
        if length < 0:
            return b""
        if (own := list(self._formats)[number_format]).kind == "b":
            return np.array(np.nan, f"{'>' if own.letter == 'F' else '<'}f{own.digits}").tobytes()
        return b"NaN".ljust(width // 2) if width % 2 else b"NaN".rjust(width // 2 or length)

    def _switches(self, draft: Draft) -> Iterator[tuple[int, ...]]:
        """Where several fall on one place, they end a stretch before they begin the next."""
        off, on = (int(self._constant(np.array(value))) for value in (0, 1))
        following = {passage.start for passage in draft.passages if passage.end > passage.start}
        for start, end, condition in draft.passages:
            if end > start:
                yield start, start, 1, self._condition(condition), self._format(_SWITCH), 0, -1
                if end not in following:
                    yield end, end, 0, on, self._format(_SWITCH), 0, -1
        for start, end in draft.base64:
            yield start, start, 1, on, self._format(_BASE64), 0, -1
            yield end, end, 0, off, self._format(_BASE64), 0, -1

    def _edits(self, column: Column, is_name: bool) -> Indices:
        plan, own = self._plan, self._plan.cells[column]
        sources, indices, written = plan.sources[own], plan.indices[own], column.number_format
        places = np.where(
            sources == Source.RESPONSE,
            self._places[indices * (sources == Source.RESPONSE)],
            indices,
        )
        places = np.where(sources == Source.CONSTANT, self._constant(plan.constants[own]), places)
        if column.tally and sources[0] == Source.TALLY:
            counted = [*map(self._condition, column.tally.conditions)]
            base = int(self._constant(np.array(column.tally.base)))
            places[:] = self._rule((2, len(counted), 1, *counted, base))
        formats = np.full(len(places), self._format(written))
        is_further = (sources == Source.RESPONSE) & (indices >= plan.responses.count)
        if (is_clipped := is_further & (np.fmin.reduce(column.values) >= 0)).any():
            formats[is_clipped] = self._format(written._replace(non_negative=True))
        if column.fill is not None:
            fill = int(self._constant(np.array(column.fill)))
            for cell in (n for n in range(len(places)) if own.start + n in plan.gaps):
                chance = int(self._places[plan.presences[plan.gaps[own.start + cell]]])
                places[cell] = self._rule((3, 1, 2, chance, int(places[cell]), fill))
                formats[cell] = self._format(written)
        is_exact = written.kind == "g" and (is_name or written.digits > 15)
        if is_exact and (is_echo := sources == Source.INPUT).any() and not column.levels:
            formats[is_echo] = self._format(written._replace(kind="r"))
        width = 2 * abs(column.width) + (column.width < 0)
        nan = np.where(sources == Source.UNKNOWN, column.usual_length, -1)
        rest = np.broadcast_arrays(column.starts, column.ends, 2, places, formats, width, nan)
        return np.column_stack(rest)

    def _format(self, number_format: NumberFormat) -> int:
        return self._formats.setdefault(number_format, len(self._formats))

    def _constant(self, values: np.ndarray) -> Indices:
        return self._first_constant + np.searchsorted(self._constants, values)

    def _rule(self, words: tuple[int, ...]) -> int:
        """The place of a rule's value. See `apply_rules` in write_output.c for its words."""
        first = self._first_constant + len(self._constants)
        return first + self._rules.setdefault(words, len(self._rules))

    def _condition(self, condition: Condition) -> int:
        any_of, none_of = (
            sorted(int(self._places[self._plan.presences[own]]) for own in side)
            for side in condition
        )
        return self._rule((1, len(any_of), len(none_of), *any_of, *none_of))
