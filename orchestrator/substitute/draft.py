"""A file as the substitute will write it: fixed text, and the cells that differ between runs."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from emulator.arrays import Floats, Indices, Mask
from orchestrator.substitute.number_formats import NumberFormat

Presence = tuple[bool | None, ...]
"""Whether each run has some line. It is None for a run whose file was not compared."""


class Condition(NamedTuple):
    """When to write a passage: if any of some lines is predicted, and none of some others.

    An empty `any_of` asks for nothing.
    """

    any_of: frozenset[Presence] = frozenset()
    none_of: frozenset[Presence] = frozenset()


class Passage(NamedTuple):
    """A stretch of the fixed text that is written only on a condition."""

    start: int
    end: int
    condition: Condition


class Tally(NamedTuple):
    """A count of rows: `base`, plus one for each condition that holds."""

    base: float
    conditions: tuple[Condition, ...]


@dataclass(eq=False)
class Column:
    """Cells of one kind, such as a table's column, an array, or one number of a repeated line."""

    label: str
    starts: Indices
    ends: Indices
    """With `starts`, the bytes of the draft's text that each cell replaces."""
    values: Floats
    """Of shape (runs, cells), with NaN where a run lacks the cell."""
    number_format: NumberFormat
    responses: Indices
    """For each cell, the response of the study that it holds, or -1."""
    is_needed: Mask
    """The cells that need a number however poor the prediction, such as those a study reads."""
    is_field: bool = False
    """Whether the cells are of one quantity, so that their errors are judged together."""
    width: int = 0
    """The width to pad to with spaces: on the left, or on the right if it is negative."""
    usual_length: int = 0
    """The length that NaN must take, to keep the rest of an unpadded line in place."""
    levels: tuple[str, ...] = ()
    """If the cells are names of categories, the name for each value."""
    tally: Tally | None = None
    fill: float | None = None
    """What the file holds where a run has no value, as a netCDF file does over dry land."""


@dataclass(eq=False)
class Draft:
    """One file, or the name of one."""

    name: str
    text: bytes
    columns: list[Column] = field(default_factory=list)
    passages: list[Passage] = field(default_factory=list)
    base64: list[tuple[int, int]] = field(default_factory=list)
    """The stretches that are encoded as they are written."""
    notes: list[str] = field(default_factory=list)
    own_name: "Draft | None" = None
    """The file's name, if that differs between runs."""

    def take_in(self, part: "Draft", offset: int) -> None:
        """Take over the cells and passages of a part whose text stands at `offset` in this one."""
        self.columns += [
            replace(own, starts=own.starts + offset, ends=own.ends + offset) for own in part.columns
        ]
        self.passages += [
            Passage(start + offset, end + offset, condition)
            for start, end, condition in part.passages
        ]
        self.notes += part.notes
