"""The reader for the key `column`: columns of a table, which may be amid other text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adapters.base import Field
from adapters.errors import ReadFailure, suggestion
from adapters.file_adapter import Place, Reading
from adapters.parsing.tables import TableError
from adapters.parsing.tables.cells import Cells
from adapters.parsing.tables.columns import Column, distinct_names
from adapters.parsing.tables.conventions import is_summary
from adapters.readers.places import LazyPlaces
from adapters.readers.reader import axis_name
from adapters.readers.source import load_source
from adapters.readers.table_reader import FoundTable, NoTable, TableReader

EVERY_COLUMN = "*"
Axes = dict[str, Any]
"""The coordinate of each axis, by the axis' name. It is None for rows that have none."""


@dataclass(frozen=True, kw_only=True)
class ColumnReader(TableReader):
    """Reads `column`, with the column `over` as its coordinate if that is given.

    The axes are the rows, then "column" if there are several, then a tuple's "component".
    """

    column: str | int | Sequence[str] | Sequence[int]
    over: str | int | None = None
    row: str | None = None
    component: str | None = None
    absent: float | None = None
    dates: str | None = None

    def check(self) -> None:
        if self.row and self._reduction:
            raise self.key_error("row", "leaves no rows to reduce. Remove it, or the reduction.")
        super().check()
        kind, kinds = (int, "count") if isinstance(self._wanted, int) else (str, "name")
        if self.over is not None and not isinstance(self.over, kind if self._wanted else str | int):
            raise self.key_error("over", f"must be a {kinds}, as column is, got {self.over!r}.")
        if self.absent is not None and not (self.over or self.row or self._reduction):
            raise self.key_error(
                "absent", "needs over, row or reduce, since rows without names cannot be matched."
            )

    def may_have_coordinate(self) -> bool:
        return self.over is not None

    @property
    def dimensions(self) -> tuple[str, ...]:
        """The output's dimensions, but for that of a tuple, which only a run can show."""
        return self.unreduced_dimensions()[bool(self._reduction) :]

    def unreduced_dimensions(self) -> tuple[str, ...]:
        return (*[self._axis] * (not self.row), *["column"] * self._is_several)

    def read(self, folder: Path) -> Reading:
        """Read the output, and apply its `reduce` or `at` to each column.

        Parameters
        ----------
        folder : pathlib.Path
            The folder that holds the run's files.

        Returns
        -------
        Reading
            The value, and where it was found. An absent row or table gives `absent`, or no rows.

        Raises
        ------
        ReadFailure
            If the file gives no finite value, or the reduction cannot be applied to it.
        """
        try:
            return super().read(folder)
        except NoTable as error:
            if self.absent is not None:
                return Reading(self._without_rows(self.absent), self.file)
            advice = (
                " If some runs rightly print none, give the value that stands for it as absent."
            )
            raise ReadFailure(f"{error}{advice}") from None

    def read_unreduced(self, folder: Path) -> Reading:
        source = load_source(folder, self.file)
        try:
            found = list(self.tables(source, self._wanted))
            parts = [self._cells(one, source.lines) for one in found]
            parts = self._with_row(parts) if self.row else parts
            return self._reading(parts)
        except TableError as error:
            raise ReadFailure(str(error)) from None

    @property
    def _is_several(self) -> bool:
        return self.column == EVERY_COLUMN or not isinstance(self.column, str | int)

    @property
    def _listed(self) -> Sequence[str | int]:
        """The names or counts in `column`. It is empty if all columns are wanted."""
        if isinstance(self.column, str | int):
            return [] if self.column == EVERY_COLUMN else [self.column]
        return self.column

    @property
    def _wanted(self) -> str | int | None:
        """The column by which the table is found."""
        return (
            self._listed[0] if self._listed else self.over if isinstance(self.over, str) else None
        )

    @property
    def _axis(self) -> str:
        if self.over is None:
            return self.unnamed_axes(1)[0]
        return axis_name(self.over) if isinstance(self.over, str) else f"column_{self.over}"

    def _cells(self, found: FoundTable, lines: list[str]) -> Cells:
        cells = Cells(found.header, found.table, lines, self.dates, not self._listed)
        # A total among the rows would be counted twice. "last" is a way to ask for it.
        if self._reduction and self.reduce != "last":
            names = cells.texts(found.header.columns[0])
            rows = max((n + 1 for n, name in enumerate(names) if not is_summary(name)), default=0)
            return cells.of_rows(range(rows)) if 0 < rows < len(names) else cells
        return cells

    def _with_row(self, parts: list[Cells]) -> list[Cells]:
        """Return the one row that `row` names, or raise ReadFailure."""
        every = [(cells, cells.texts(cells.column(self.over or 1))) for cells in parts]
        rows = [c.of_rows([n]) for c, names in every for n, s in enumerate(names) if s == self.row]
        if not rows:
            self._columns(parts[0])
            names = list(dict.fromkeys(name for _, names in every for name in names))
            raise NoTable(
                f'{parts[0].place}: the table has no row "{self.row}". Its rows are '
                f"{', '.join(names[:10])}{', ...' * (len(names) > 10)}."
            )
        if len(rows) > 1:
            lines = " and ".join(str(cells.table.lines[0]) for cells in rows[:2])
            raise ReadFailure(
                f'{self.file}, lines {lines}: two rows are named "{self.row}". Give as over a '
                "column in which each row has its own name."
            )
        return rows

    def _columns(self, cells: Cells) -> tuple[list[Column], Axes]:
        """Return the columns to read, with tuples split, and the axes that they form."""
        if self._listed:
            columns = [cells.column(wanted) for wanted in self._listed]
            names = [str(wanted) for wanted in self._listed]
        else:
            columns = cells.value_columns(cells.column(self.over) if self.over else None)
            names = distinct_names(columns)
        if self.component:
            columns = [self._component(column, cells) for column in columns]
        axes: Axes = {"column": np.array(names)} if self._is_several else {}
        split = [part for column in columns for part in column.split()]
        if len({column.components for column in columns}) > 1:
            labelled = (replace(c, headings=(n,)) for c, n in zip(columns, names, strict=True))
            axes["column"] = np.array(distinct_names([p for c in labelled for p in c.split()]))
        elif columns[0].components:
            axes["component"] = np.array(columns[0].components)
        return split, axes

    def _component(self, column: Column, cells: Cells) -> Column:
        if self.component not in column.components:
            raise ReadFailure(
                f'{cells.place}: column "{column.name}" has no component "{self.component}". '
                + suggestion(str(self.component), column.components)
            )
        return column.split()[column.components.index(self.component)]

    def _reading(self, parts: list[Cells]) -> Reading:
        """Join the values of tables that have the same columns."""
        chosen = [(cells, *self._columns(cells)) for cells in parts]
        _, columns, axes = chosen[0]
        for cells, _, own in chosen[1:]:
            if own.keys() != axes.keys() or any(list(own[a]) != list(axes[a]) for a in axes):
                raise ReadFailure(
                    f"{cells.place}: this table has other columns than the first, so they cannot "
                    "be joined. Choose one with occurrence."
                )
        values = np.concatenate([cells.numbers(own) for cells, own, _ in chosen])
        if np.isnan(values).all():
            raise ReadFailure(f"{parts[0].place}: the cells to read are all empty.")
        values = values.reshape(-1, *(np.size(names) for names in axes.values()))
        values = np.ma.masked_invalid(values) if np.isnan(values).any() else values
        units = {parts[0].unit(column) for column in columns}
        unit = units.pop() if len(units) == 1 else ""
        places = _places([(cells, own) for cells, own, _ in chosen])
        if self.row:
            return Reading(_labelled(values[0], axes, unit), self.file, places)
        grid, grid_places = self._coordinate(parts) if self.over else (None, ())
        value = _labelled(values, {self._axis: grid, **axes}, unit)
        return Reading(value, self.file, places, grid_places)

    def _coordinate(self, parts: list[Cells]) -> tuple[NDArray[Any], Sequence[Place]]:
        """Return the names or numbers in the column `over`, and where the numbers stand."""
        keys = [(cells, cells.column(self.over or 1)) for cells in parts]
        if keys[0][1].components:
            raise ReadFailure(
                f'{parts[0].place}: over must give one value for a row, but "{self.over}" holds '
                f'tuples. Name one component, such as "{keys[0][1].split()[0].name}".'
            )
        if not any(cells.holds_names(key, self.absent is not None) for cells, key in keys):
            grid = np.concatenate([cells.coordinate(key) for cells, key in keys])
            return grid, _places([(cells, [key]) for cells, key in keys])
        lines: dict[str, int] = {}
        for cells, key in keys:
            for line, name in zip(cells.table.lines, cells.texts(key), strict=True):
                if lines.setdefault(name, line) != line:
                    raise ReadFailure(
                        f"{self.file}, lines {lines[name]} and {line}: two rows are named "
                        f'"{name}". '
                        "Give as over a column in which each row has its own name."
                    )
        return np.array(list(lines)), ()

    def _without_rows(self, absent: float) -> ArrayLike | Field:
        """Return the output of a run that lacks the row or the table."""
        labels = {"column": np.array(list(map(str, self._listed)), dtype=str)}
        axes: Axes = {name: labels.get(name, np.array([], dtype=str)) for name in self.dimensions}
        return _labelled(np.full([np.size(names) for names in axes.values()], float(absent)), axes)

    def _reduced(self, unreduced: ArrayLike | Field) -> ArrayLike | Field:
        """Reduce along the rows, each column and component by itself, leaving out empty cells."""
        if not isinstance(unreduced, Field):
            return super()._reduced(unreduced)
        rows, *others = unreduced.dimensions
        table: Any = np.ma.asarray(unreduced.values)
        unit = ""
        results = np.full(table.shape[1:], np.nan)
        for index in np.ndindex(results.shape):
            column = table[:, *index]
            if (present := ~np.ma.getmaskarray(column)).any():
                _, grid = unreduced.coordinates.get(rows, (rows, None))
                axes = {rows: None if grid is None else np.asarray(grid)[present]}
                one = super()._reduced(_labelled(column.compressed(), axes, unreduced.unit))
                results[index], unit = getattr(one, "values", one), getattr(one, "unit", "")
        values = np.ma.masked_invalid(results) if np.isnan(results).any() else results
        return _labelled(values, {a: np.asarray(unreduced.coordinates[a][1]) for a in others}, unit)


def _places(chosen: Sequence[tuple[Cells, Sequence[Column]]]) -> LazyPlaces:
    return LazyPlaces(lambda: (Place(*span) for cells, own in chosen for span in cells.spans(own)))


def _labelled(values: NDArray[Any], axes: Axes, unit: str = "") -> ArrayLike | Field:
    """Wrap values in a `Field`, unless they have neither coordinates, a unit nor a mask."""
    coordinates = {name: (name, grid) for name, grid in axes.items() if grid is not None}
    plain = values if np.ndim(values) else float(values)
    if coordinates or unit or np.ma.is_masked(values):
        return Field(plain, tuple(axes), coordinates, unit)
    return plain
