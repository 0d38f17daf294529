"""Tables that fill their file (`parsing.py`), or stand amid other text (`headers.py`)."""

from adapters.tables.parsing import read_table
from adapters.tables.table import Table, TableError, is_missing

__all__ = ["Table", "TableError", "is_missing", "read_table"]
