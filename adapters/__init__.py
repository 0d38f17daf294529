"""Adapters run a simulator once: input values go in, and named arrays come out.

To connect a simulator of your own, subclass `Adapter`, or `FileAdapter` if its results are files.
`run_program`, `read_table` and `reader_for` do the usual work of such a class.
"""

from adapters.base import Adapter, Field, Setup
from adapters.errors import RunFailure, SetupError
from adapters.execution.process import run_program
from adapters.file_adapter import FileAdapter
from adapters.parsing.tables import read_table
from adapters.readers.outputs import OUTPUT_KEYS, reader_for

__all__ = [
    "OUTPUT_KEYS",
    "Adapter",
    "Field",
    "FileAdapter",
    "RunFailure",
    "Setup",
    "SetupError",
    "read_table",
    "reader_for",
    "run_program",
]
