"""From a study's `[outputs.NAME]` table to its reader."""

from collections.abc import Mapping
from typing import Any

from adapters.errors import SetupError
from adapters.execution.files import name_within
from adapters.readers.after import AfterReader
from adapters.readers.column import ColumnReader
from adapters.readers.json_file import JsonReader
from adapters.readers.keys import check_value
from adapters.readers.netcdf import NetcdfReader
from adapters.readers.npy import NpyReader, NpzReader
from adapters.readers.pattern import PatternReader
from adapters.readers.reader import KeyedReader
from adapters.readers.signal import SignalReader

# The first of these keys that an output has decides, since `after` also goes with `column`.
_READERS: dict[str, type[KeyedReader]] = {
    "column": ColumnReader,
    "after": AfterReader,
    "pattern": PatternReader,
    "json": JsonReader,
    "variable": NetcdfReader,
    "signal": SignalReader,
}
OUTPUT_KEYS = tuple(dict.fromkeys(key for kind in _READERS.values() for key in kind.known_keys()))


def reader_for(name: str, keys: Mapping[str, Any]) -> KeyedReader:
    for key, value in keys.items():
        check_value(name, key, value)
    file = _file_of(name, keys)
    deciding, kind = _kind_of(name, keys, file)
    for key in keys:
        if key not in kind.known_keys():
            raise SetupError(f"outputs.{name}.{key} does not go with {deciding}. Remove it.")
    reader = kind(output=name, **{**keys, "file": file})
    reader.check()
    return reader


def _file_of(name: str, keys: Mapping[str, Any]) -> str:
    if "file" not in keys:
        raise SetupError(
            f'outputs.{name}.file is missing. Name the file to read, or "stdout" for standard '
            "output."
        )
    if (file := name_within(keys["file"])) is None:
        raise SetupError(
            f'outputs.{name}.file must lie in the run\'s own folder, got "{keys["file"]}". '
            "Have the simulator write there, and give a relative path."
        )
    return file


def _kind_of(name: str, keys: Mapping[str, Any], file: str) -> tuple[str, type[KeyedReader]]:
    if file.lower().endswith(".npy"):
        return "an .npy file", NpyReader
    if file.lower().endswith(".npz") and "variable" in keys:
        return "an .npz file", NpzReader
    for key, kind in _READERS.items():
        if key in keys:
            return key, kind
    raise SetupError(
        f"outputs.{name} must say what to read with one of the keys {', '.join(_READERS)}. "
        'Write after = "PEAK =" for a number after a marker, or column = "T" for a column of a '
        "table."
    )
