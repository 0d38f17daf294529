"""From a study's `[outputs.NAME]` tables to readers, and from a folder to every output."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from adapters.command.readers.after import AfterReader
from adapters.command.readers.column import ColumnReader
from adapters.command.readers.reader import Reader, ReadFailure, Reading
from adapters.errors import SetupError
from adapters.files import name_within

_READERS: dict[str, type[Reader]] = {"after": AfterReader, "column": ColumnReader}
OUTPUT_KEYS = tuple(dict.fromkeys(f.name for reader in _READERS.values() for f in fields(reader)))


def reader_for(name: str, keys: Mapping[str, Any]) -> Reader:
    table = f"outputs.{name}"
    kinds = [kind for kind in _READERS if kind in keys]
    if len(kinds) != 1:
        raise SetupError(
            f"{table} must have exactly one of the keys {', '.join(_READERS)}, got "
            f'{" and ".join(kinds) or "none"}. Write after = "PEAK =" for a number after a marker, '
            'or column = "T" for a column of a table.'
        )
    reader = _READERS[kinds[0]]
    for key, value in keys.items():
        if key not in [field.name for field in fields(reader)]:
            raise SetupError(f"{table}.{key} does not go with {kinds[0]}. Remove it.")
        _check_value(f"{table}.{key}", key, value)
    if "file" not in keys:
        raise SetupError(
            f'{table}.file is missing. Name the file to read, or "stdout" for standard output.'
        )
    if (file := name_within(keys["file"])) is None:
        raise SetupError(
            f'{table}.file must lie in the run\'s own folder, got "{keys["file"]}". '
            "Have the simulator write there, and give a relative path."
        )
    return reader(**{**keys, "file": file})


def read_outputs(readers: Mapping[str, Reader], folder: Path) -> dict[str, Reading]:
    readings = {}
    for name, reader in readers.items():
        try:
            readings[name] = reader.read(folder)
        except ReadFailure as failure:
            raise ReadFailure(f"outputs.{name}: {failure}") from None
    return readings


def _check_value(place: str, key: str, value: Any) -> None:
    if key == "occurrence":
        if value not in ("first", "last") and not (type(value) is int and value >= 1):
            raise SetupError(f'{place} must be "first", "last" or a count from 1, got {value!r}.')
    elif not isinstance(value, str) or not value.strip():
        raise SetupError(
            f"{place} must be text, got {value!r}. Write the name or marker in quotes."
        )
