"""The columns of a printed table: their names, their units, and the fields that they take up."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from adapters.parsing.tables.conventions import bare_unit, is_unit, name_and_unit
from adapters.parsing.tables.layout import spans_of
from adapters.parsing.tables.tuples import component_names, tuples_in
from adapters.parsing.times import continues_time, is_clock

_MAX_HEADINGS = 12


@dataclass(frozen=True)
class Column:
    """One column. A tuple, or a date with a clock time, takes up several fields of a row."""

    fields: tuple[int, ...]
    headings: tuple[str, ...] = ()
    """The words above it, from the header's top line down."""
    unit: str = ""
    components: tuple[str, ...] = ()
    """The names of a tuple's components. It is empty for any other column."""
    parts: tuple[str, ...] = ()
    """The header's own name for each component, such as `total_x`, if it gives them."""

    @property
    def full_name(self) -> str:
        return " ".join(self.headings)

    @property
    def name(self) -> str:
        """The name without its unit."""
        if len(self.headings) > 1 and is_unit(self.headings[-1]) and self.unit:
            return " ".join(self.headings[:-1])
        return name_and_unit(self.full_name)[0]

    def under(self, headings: Sequence[str]) -> "Column":
        """Return the column with these words above it, and the unit that they give."""
        last = headings[-1] if headings else ""
        words = last.replace("(", " ").replace(")", " ").split()
        if self.components and last.startswith("(") and len(words) == len(self.components):
            stem = _common_start(words).rstrip("_.")
            return replace(self, headings=(*headings[:-1], stem or last), parts=tuple(words))
        # A single letter under a word is more often an axis or a label than a unit.
        is_own_line = len(headings) > 1 and is_unit(last) and last not in ("1", "A", "C", "F", "L")
        unit = bare_unit(last if is_own_line else name_and_unit(last)[1])
        return replace(self, headings=tuple(headings), unit=unit)

    def split(self) -> list["Column"]:
        """Return a column for each component of a tuple, or else this column alone."""
        names = self.parts or [f"{self.name}_{component}" for component in self.components]
        pairs = zip(self.fields, names, strict=False)
        return [Column((field,), (name,), self.unit) for field, name in pairs] or [self]


def group_fields(cells: Sequence[str], line: str, has_days: bool = False) -> list[Column]:
    """Return a row's columns, still without names. `has_days` joins `0  00:58` into one time."""
    starts = {index: Column((index,)) for index in range(len(cells))}
    if tuples := list(tuples_in(line)):
        spans, index = spans_of(cells, line), 0
        for match in tuples:
            while index < len(cells) and spans[index][0] < match.start():
                index += 1
            fields = tuple(range(index, index + len(names := component_names(match[0]))))
            if fields[-1] < len(cells) and spans[fields[-1]][1] <= match.end():
                starts[index] = Column(fields, components=names)
                for field in fields[1:]:
                    del starts[field]
    for index, (cell, following) in reversed(list(enumerate(pairwise(cells)))):
        is_days = has_days and cell.isdigit() and is_clock(following)
        if (is_days or continues_time(cell, following)) and {index, index + 1} <= starts.keys():
            starts[index] = Column((index, *starts.pop(index + 1).fields))
    return list(starts.values())


def columns_called(wanted: str, columns: Sequence[Column]) -> list[Column]:
    """Return the columns that a name fits best. `T` finds `T (K)`, and `Depth` finds `Max Depth`.

    The latter holds only if the words stand on lines of their own. Letter case counts in a name of
    one letter, and wherever it tells two columns apart.
    """
    every = [
        *columns,
        *(part for column in columns if column.components for part in column.split()),
    ]
    spellings: tuple[Callable[[Column], Iterable[str]], ...] = (
        lambda column: [column.full_name],
        lambda column: [column.name],
        _runs_of_headings,
    )
    for fold in (str, str.lower) if len(wanted) > 1 else (str,):
        for names_of in spellings:
            if found := [c for c in every if fold(wanted) in map(fold, names_of(c))]:
                return found
    return []


def distinct_names(columns: Sequence[Column]) -> list[str]:
    """Return each column's name, with its unit or else its count where two would be the same."""
    plain, full = Counter(c.name for c in columns), Counter(c.full_name for c in columns)
    return [
        column.name
        if plain[column.name] == 1 and column.name
        else column.full_name
        if full[column.full_name] == 1 and column.name
        else f"{column.full_name} {column.fields[0] + 1}".strip()
        for column in columns
    ]


def _common_start(words: Sequence[str]) -> str:
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*words, strict=False))
    return "".join(letters[0] for letters in shared)


def _runs_of_headings(column: Column) -> Iterable[str]:
    headings = column.headings[-_MAX_HEADINGS:]
    for start in range(len(headings)):
        for end in range(start, len(headings)):
            yield (run := " ".join(headings[start : end + 1]))
            yield name_and_unit(run)[0]
