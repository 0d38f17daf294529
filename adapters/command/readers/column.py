"""A column of a table."""

from dataclasses import dataclass
from pathlib import Path

from adapters.command.readers.reader import KeyedReader, axis_name
from adapters.command.readers.source import source_in
from adapters.errors import ReadFailure
from adapters.reading import Reading
from adapters.tables import TableError, parse_table


@dataclass(frozen=True, kw_only=True)
class ColumnReader(KeyedReader):
    """Reads `column`, as a Field on the coordinate column `over` if one is named."""

    column: str
    over: str | None = None

    def may_have_coordinate(self) -> bool:
        return self.over is not None

    def whole_dimensions(self) -> tuple[str, ...]:
        return (axis_name(self.over),) if self.over else self.unnamed_axes(1)

    def read_whole(self, folder: Path) -> Reading:
        try:
            table = parse_table(source_in(folder, self.file).lines, self.file, by_program=True)
            values = table.numbers(self.column)
            axes = [(self.over, table.numbers(self.over))] if self.over else []
        except TableError as error:
            raise ReadFailure(str(error)) from None
        return Reading(self.labelled(values, axes), self.file)
