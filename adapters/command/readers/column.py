"""A column of a table."""

from dataclasses import dataclass
from pathlib import Path

from adapters.command.readers.reader import Reader, ReadFailure, Reading
from adapters.seam import Field
from adapters.tables import TableError, parse_table


@dataclass(frozen=True)
class ColumnReader(Reader):
    """Reads `column`, as a Field on the coordinate column `over` if one is named."""

    column: str
    over: str | None = None

    def read(self, folder: Path) -> Reading:
        try:
            table = parse_table(self.lines_in(folder), self.file, by_program=True)
            values = table.numbers(self.column)
            if self.over is None:
                return Reading(values, self.file, table.lines)
            coordinates = {self.over: (self.over, table.numbers(self.over))}
        except TableError as error:
            raise ReadFailure(str(error)) from None
        return Reading(Field(values, (self.over,), coordinates), self.file, table.lines)
