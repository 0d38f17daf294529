"""Reading every number of a log or report, each under a name that is the same in every run."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from adapters.parsing.printed_numbers import PRINTED_NUMBER, printed_values

_NUMBER = re.compile(f"({PRINTED_NUMBER})", re.VERBOSE)
_ADDRESS = re.compile(r"0[xX][0-9a-fA-F]++")
_WORD = re.compile(r"[^\W\d_]{2}")
_NOTICE = re.compile("warn|error|note", re.IGNORECASE)
_NAME_CHARACTERS = 60


def numbers_in_text(lines: Sequence[str]) -> Iterator[tuple[str, float]]:
    """Yield the name and the value of each number.

    A name is the line's wording with # for its numbers, then which such line it is and which number
    on it, as in `Time = # [3]`. A row of a table has the table's heading before that, so that rows
    which one run lacks never shift those of another table.
    """
    seen: Counter[str] = Counter()
    heading = ""
    for line in lines:
        parts = _NUMBER.split(line)
        wording = " ".join(_ADDRESS.sub("0x", "#".join(parts[::2])).split())
        if len(parts) == 1:
            if _WORD.search(wording) and not _NOTICE.search(wording):
                heading = _shortened(wording)
            continue
        is_labelled = (
            "=" in wording or ":" in wording or (len(parts) == 3 and _WORD.search(wording))
        )
        name = (
            _shortened(wording)
            if is_labelled or not heading
            else f"{heading}: {_shortened(wording)}"
        )
        seen[name] += 1
        for place, value in enumerate(printed_values(parts[1::2]).tolist(), 1):
            yield f"{name} [{seen[name]}]" + f"[{place}]" * (len(parts) > 3), value


def numbers_in_json(node: Any, path: str = "") -> Iterator[tuple[str, float]]:
    """Yield the path and the value of each number in a JSON document."""
    if isinstance(node, dict):
        for key, child in node.items():
            yield from numbers_in_json(
                child, f"{path}.{key}" if key.isidentifier() else f"{path}[{key!r}]"
            )
    elif isinstance(node, list):
        for index, child in enumerate(node):
            yield from numbers_in_json(child, f"{path}[{index}]")
    elif isinstance(node, float):
        yield path.removeprefix("."), node


def _shortened(text: str) -> str:
    half = _NAME_CHARACTERS // 2
    return text if len(text) <= _NAME_CHARACTERS else f"{text[:half]}...{text[-half:]}"
