"""One run of one simulator: inputs in, named arrays out."""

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
