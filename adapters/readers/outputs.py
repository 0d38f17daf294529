"""Choosing and building the reader for an `[outputs.NAME]` table of a study."""

from collections.abc import Mapping
from typing import Any

from adapters.errors import SetupError
from adapters.execution.files import relative_name
from adapters.file_adapter import Reader
from adapters.readers.after import AfterReader
from adapters.readers.binary import BinaryReader
from adapters.readers.column import ColumnReader
from adapters.readers.file_sets import FileSetReader, is_file_set
from adapters.readers.foam import FoamReader
from adapters.readers.json_file import JsonReader
from adapters.readers.keys import check_value
from adapters.readers.mesh import MeshReader, is_for_mesh
from adapters.readers.netcdf import NetcdfReader
from adapters.readers.npy import NpyReader, NpzReader
from adapters.readers.pattern import PatternReader
from adapters.readers.reader import KeyedReader
from adapters.readers.signal import SignalReader
from adapters.readers.whole_file import WholeFileReader

# The first of these keys that an output has chooses its reader. `column` comes before `after`,
# because a column's reader accepts `after` too.
_READERS: dict[str, type[KeyedReader]] = {
    "column": ColumnReader,
    "after": AfterReader,
    "pattern": PatternReader,
    "json": JsonReader,
    "variable": NetcdfReader,
    "signal": SignalReader,
    "dtype": BinaryReader,
    "patch": FoamReader,
}
OUTPUT_KEYS = (
    *dict.fromkeys(key for kind in _READERS.values() for key in kind.known_keys()),
    "pick",
)
"""The keys of an `[outputs.NAME]` table that `reader_for` accepts, as a tuple of str.

An adapter that uses `reader_for` sets `output_keys = OUTPUT_KEYS`.
"""


def reader_for(name: str, keys: Mapping[str, Any]) -> Reader:
    r"""Build the reader that the keys of an `[outputs.NAME]` table describe.

    Parameters
    ----------
    name : str
        The output's name. It appears in messages, and names any axis that the file does not.
    keys : mapping of str to object
        The table's keys, from `OUTPUT_KEYS`. `file` is required, and is relative to the run's
        folder. It may hold placeholders and wildcards. One of `after`, `pattern`, `column`, `json`,
        `variable`, `signal`, `dtype` and `patch` says what to read, and otherwise all of the file
        is read. `reduce` or `at` turns an array into one number. The manual's page on readers
        describes every key.

    Returns
    -------
    Reader
        A picklable object, whose `read(folder)` gives the output's `Reading`.

    Raises
    ------
    SetupError
        If a key is missing, has a bad value or does not go with the others.

    Examples
    --------
    >>> from pathlib import Path
    >>> from adapters import reader_for
    >>> _ = Path("history.csv").write_text("time,T\n0,300\n1,360\n2,340\n")
    >>> keys = {"file": "history.csv", "column": "T", "over": "time"}
    >>> curve = reader_for("temperature", keys).read(Path.cwd()).value
    >>> curve.dimensions, curve.values.tolist()
    (('time',), [300.0, 360.0, 340.0])
    >>> reader_for("peak", {**keys, "reduce": "max"}).read(Path.cwd()).value
    360.0
    """
    for key, value in keys.items():
        check_value(name, key, value)
    file, pick = _file_of(name, keys), keys.get("pick")
    keys = {key: value for key, value in keys.items() if key != "pick"}
    deciding, kind = _kind_of(name, keys, file)
    for key in keys:
        if key not in kind.known_keys():
            raise SetupError(f"outputs.{name}.{key} does not go with {deciding}. Remove it.")
    reader = kind(output=name, **{**keys, "file": file})
    reader.check()
    if is_file_set(file):
        return FileSetReader(file, reader, pick)
    if pick:
        raise SetupError(
            f'outputs.{name}.pick chooses among several files, but "{file}" names one. Write * '
            "where their names differ, or remove pick."
        )
    return reader


def _file_of(name: str, keys: Mapping[str, Any]) -> str:
    """Return the output's `file` as a normalized path inside the run's folder."""
    if "file" not in keys:
        raise SetupError(
            f'outputs.{name}.file is missing. Name the file to read, or "stdout" for standard '
            "output."
        )
    if (file := relative_name(keys["file"])) is None:
        raise SetupError(
            f'outputs.{name}.file must lie in the run\'s own folder, got "{keys["file"]}". '
            "Have the simulator write there, and give a relative path."
        )
    return file


def _kind_of(name: str, keys: Mapping[str, Any], file: str) -> tuple[str, type[KeyedReader]]:
    """Return what decided the choice of reader, as messages name it, and the reader's class."""
    if file.lower().endswith(".npy"):
        return "an .npy file", NpyReader
    if file.lower().endswith(".npz") and "variable" in keys:
        return "an .npz file", NpzReader
    if is_for_mesh(file, keys):
        return "a mesh file", MeshReader
    for key, kind in _READERS.items():
        if key in keys:
            return key, kind
    if keys.keys() & {"record", "offset", "shape"}:
        raise SetupError(
            f"outputs.{name}.dtype is missing. A binary file does not say what its numbers are: "
            'write dtype = "float64" for double precision, or "float32" for single.'
        )
    if keys.keys() <= set(WholeFileReader.known_keys()):
        return "a whole file", WholeFileReader
    raise SetupError(
        f"outputs.{name} must say what to read with one of the keys {', '.join(_READERS)}, or "
        "give only file to read all of it. "
        'Write after = "PEAK =" for a number after a marker, or column = "T" for a column of a '
        "table."
    )
