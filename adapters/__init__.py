"""One run of one simulator: inputs in, named arrays out."""

from adapters.command.readers.outputs import OUTPUT_KEYS, reader_for
from adapters.errors import RunFailure, SetupError
from adapters.process import run_program
from adapters.reading import FileAdapter
from adapters.seam import Adapter, Field, Setup
from adapters.tables import read_table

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
