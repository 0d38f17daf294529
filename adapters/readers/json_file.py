"""The reader for the key `json`: a number or an array in a JSON file."""

import json
import re
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from adapters.errors import ReadFailure, suggestion
from adapters.file_adapter import Place, Reading
from adapters.readers.arrays import ArrayReader
from adapters.readers.places import LazyPlaces, places_of
from adapters.readers.reader import axis_name
from adapters.readers.reductions import Floats
from adapters.readers.source import Source, load_source

_STEP = re.compile(
    r'\[(?P<index>-?[0-9]+|\*)\]|\.?\["(?P<quoted>[^"]*)"\]|(?:^|\.)(?P<key>[^.\[\]]+)'
)
_TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|(-?(?:[0-9][0-9.eE+-]*|Infinity)|NaN)')
_EVERY = slice(None)
_REPEATED = object()
Step = str | int | slice


@dataclass(frozen=True, slots=True)
class _Number:
    """A number in the parsed document."""

    value: float
    ordinal: int
    """The number's index among all those of the file, from which its position can be found."""


@dataclass(frozen=True, kw_only=True)
class JsonReader(ArrayReader):
    """Reads the value at the path `json`, such as `results.peak`, `steps[-1].T` or `steps[*].T`."""

    json: str

    def check(self) -> None:
        super().check()
        for key, path in [("json", self.json), *(("over", axis) for axis in self.axes)]:
            if path != "." and _STEP.sub("", path):
                raise self.key_error(
                    key,
                    f"must be a path like results.peak, steps[-1].T or steps[*].T, got {path!r}.",
                )

    def unreduced_dimensions(self) -> tuple[str, ...] | None:
        return tuple(self._axis_names()) or None

    def read_unreduced(self, folder: Path) -> Reading:
        source = load_source(folder, self.file)
        values, places = self._array(self.json, source)
        grids = [self._array(path, source) for path in self.axes]
        named_coordinates = self.named_coordinates(values, [grid for grid, _ in grids])
        axes = [
            (name, grid)
            for name, (_, grid) in zip(self._axis_names(), named_coordinates, strict=True)
        ]
        value = self.with_labels(values if values.ndim else float(values), axes)
        return Reading(
            value, self.file, places, LazyPlaces(lambda: (p for g in grids for p in g[1]))
        )

    def _axis_names(self) -> list[str]:
        """Name each axis by the last key of its path, or by the whole path if those keys clash."""
        keys = [[step for step in _steps(path) if isinstance(step, str)] for path in self.axes]
        names = [own[-1] if own else f"{self.output}_{n}" for n, own in enumerate(keys)]
        return [axis_name(n) for n in (names if len(set(names)) == len(names) else self.axes)]

    def _array(self, path: str, source: Source) -> tuple[Floats, LazyPlaces]:
        """Return the numbers at a path as an array, and their positions in the file."""
        found = self._follow(source.cached("json", lambda: _parse_json(source)), _steps(path), path)
        try:
            entries = np.array(found, dtype=object)
        except ValueError:
            entries = np.array([[]], dtype=object)
        numbers = entries.ravel().tolist()
        for entry in numbers:
            if not isinstance(entry, _Number):
                raise ReadFailure(
                    f"{self.file}: {path} must be a number or lists of numbers of equal length, "
                    f"but holds {_describe_node(entry)}. Check the path, and how the run ended."
                )
        values = self.finite_floats(
            path, np.reshape([number.value for number in numbers], entries.shape)
        )

        def places() -> list[Place]:
            spans = [m.span() for m in _TOKEN.finditer("\n".join(source.lines)) if m[1]]
            return places_of((spans[number.ordinal] for number in numbers), source.lines)

        return values, LazyPlaces(places)

    def _follow(self, node: Any, steps: list[Step], path: str) -> Any:
        """Descend from `node` along the remaining steps of `path`, or raise ReadFailure."""
        if node is _REPEATED:
            raise ReadFailure(f"{self.file} has a key of {path} twice. Write each key once.")
        if not steps:
            return node
        step, *rest = steps
        if isinstance(step, str):
            if isinstance(node, dict) and step in node:
                return self._follow(node[step], rest, path)
            remedy = suggestion(step, node) if isinstance(node, dict) else ""
            lack = f'"{step}"'
        elif isinstance(step, slice):
            if isinstance(node, list):
                return [self._follow(item, rest, path) for item in node]
            remedy, lack = "", "[*]"
        else:
            if isinstance(node, list) and -len(node) <= step < len(node):
                return self._follow(node[step], rest, path)
            remedy, lack = "Indices count from 0, and -1 is the last.", f"[{step}]"
        raise ReadFailure(
            f"{self.file} has no {path}: there is no {lack} in {_describe_node(node)}. "
            + (remedy or "Check the path.")
        )


def _steps(path: str) -> list[Step]:
    """Split a path into keys, indices and a slice for each `[*]`."""
    steps: list[Step] = []
    for match in _STEP.finditer(path):
        if index := match["index"]:
            steps.append(_EVERY if index == "*" else int(index))
        else:
            steps.append(match["key"] or match["quoted"])
    return steps


def _parse_json(source: Source) -> Any:
    """Parse the file, with each number as a `_Number` and each duplicate key's value marked."""
    ordinals = count()

    def number(text: str) -> _Number:
        return _Number(float(text), next(ordinals))

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            entries[key] = _REPEATED if key in entries else value
        return entries

    try:
        return json.loads(
            "\n".join(source.lines),
            parse_float=number,
            parse_int=number,
            parse_constant=number,
            object_pairs_hook=table,
        )
    except json.JSONDecodeError as error:
        raise ReadFailure(
            f"{source.file}, line {error.lineno}, column {error.colno}: not JSON ({error.msg}). "
            "If the file is cut off, the run stopped early; other text needs after or pattern."
        ) from None
    except RecursionError:
        raise ReadFailure(f"{source.file} is nested too deeply. Write flatter JSON.") from None


def _describe_node(node: Any) -> str:
    if isinstance(node, list):
        return f"a list of {len(node)}"
    if isinstance(node, dict | _Number):
        return "an object" if isinstance(node, dict) else "a number"
    return json.dumps(node, ensure_ascii=False)[:60]
