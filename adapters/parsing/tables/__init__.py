"""Parsers of tables.

`parsing` and `preamble` read a file that holds one table. `headers` and `rows` find a table amid
other text, such as a solver's log. Both give a `Table`.
"""

from adapters.parsing.tables.parsing import read_table
from adapters.parsing.tables.table import Table, TableError, is_missing

__all__ = ["Table", "TableError", "is_missing", "read_table"]
