"""Tables that fill their file (`parsing.py`), or stand amid other text (`headers.py`)."""

from adapters.parsing.tables.parsing import read_table
from adapters.parsing.tables.table import Table, TableError, is_missing

__all__ = ["Table", "TableError", "is_missing", "read_table"]
