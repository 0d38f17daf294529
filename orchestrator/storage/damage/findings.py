"""A damaged file, and how it is told to the user."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from orchestrator.storage.folder import shown

Part = Literal[
    "metadata", "column", "coordinate", "output", "kept", "originals", "journal", "built"
]
IN_STORE = ("metadata", "column", "coordinate", "output")
REMEDY = "`simdouble run` restores what it can, and asks before it repeats a stored run."
_FILES_SHOWN, _RANGES_SHOWN = 3, 20
_HOLDS: dict[Part, str] = {
    "metadata": "the description of the store",
    "column": "{name} of {runs}",
    "coordinate": "the coordinate {name} of {runs}",
    "output": "{name} of {runs}",
    "kept": "the kept files of {runs}",
    "originals": "the values of {runs} that do not fit the store",
    "journal": "the result of {runs}",
    "built": "",
}


@dataclass(frozen=True)
class Damage:
    """One file that is missing or cannot be read."""

    path: Path
    part: Part
    """What the file holds. A column is an input or a fact of each run, such as its status."""
    rows: tuple[int, ...] = ()
    """The runs that it touches."""
    name: str = ""
    """The array to which it belongs."""
    is_missing: bool = field(default=False, compare=False)


def sentences(found: Iterable[Damage]) -> list[str]:
    """A sentence for each array or other part that is damaged."""
    groups = defaultdict(list)
    for damage in found:
        groups[damage.part, damage.name, not damage.is_missing].append(damage)
    lines = []
    for (part, name, exists), group in groups.items():
        files = ", ".join(shown(damage.path) for damage in group[:_FILES_SHOWN])
        if len(group) > _FILES_SHOWN:
            files += f" and {len(group) - _FILES_SHOWN:,} more"
        verb, they = ("is", "It") if len(group) == 1 else ("are", "They")
        fault = "cut off or overwritten" if exists else "missing"
        holds = _HOLDS[part].format(name=name, runs=numbered(r for d in group for r in d.rows))
        if part not in IN_STORE and not any(damage.rows for damage in group):
            holds = "no run that the folder otherwise lacks"
        lines.append(f"{files} {verb} damaged ({fault}). {they} held {holds}.")
    return lines


def numbered(rows: Iterable[int]) -> str:
    """Runs by number, as in "runs 0-5, 8"."""
    ordered, ranges = sorted(set(rows)), []
    for _, group in itertools.groupby(enumerate(ordered), lambda pair: pair[1] - pair[0]):
        first, *rest = (row for _, row in group)
        ranges.append(f"{first}-{rest[-1]}" if rest else str(first))
    more = f" and others, {len(ordered):,} in all" if len(ranges) > _RANGES_SHOWN else ""
    listed = f"run{'s' * (len(ordered) > 1)} {', '.join(ranges[:_RANGES_SHOWN])}{more}"
    return listed if ordered else "no run that is known to have finished"
