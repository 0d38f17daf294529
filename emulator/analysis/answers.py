"""What all answers share: they print as tables, and turn into plain data."""

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

InputValue = float | int | str
"""An input's value as the user knows it: a number in its units, or the name of a category."""


class Answer:
    """The base of every analysis result. `print` shows a table, and `to_dict` every detail."""

    def to_dict(self) -> dict[str, Any]:
        """Convert the result to plain data that `json.dumps` accepts.

        Returns
        -------
        dict
            One item for each attribute. Arrays and tuples become lists, nested results become
            dictionaries, keys become strings, and numbers that are not finite become None.
        """
        return _plain(self)


def _plain(value: Any) -> Any:
    """Convert a value, and all that it holds, to the types of JSON."""
    if dataclasses.is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        whole = value.dtype.kind != "f" or np.isfinite(value).all()
        return value.tolist() if whole else _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Format rows as indented text, with the first column aligned left and the others right."""
    cells = [header, *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in cells
    )


def cell(value: Any) -> str:
    """Format a number to five significant digits, and leave text as it is."""
    return value if isinstance(value, str) else f"{float(value):.5g}"
