"""Tables of text with one header row, separated by commas, semicolons, tabs or spaces."""

from adapters.tables.parsing import parse_table, read_table
from adapters.tables.table import Table, TableError

__all__ = ["Table", "TableError", "parse_table", "read_table"]
