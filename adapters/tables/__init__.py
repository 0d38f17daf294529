"""Tables of text with one header row, separated by commas, semicolons, tabs or spaces."""

from adapters.tables.parsing import parse_table, read_table
from adapters.tables.table import Table, TableError, is_missing

__all__ = ["Table", "TableError", "is_missing", "parse_table", "read_table"]
