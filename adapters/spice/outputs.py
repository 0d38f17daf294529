"""Choosing the reader for an output of a SPICE study: a measure, a waveform or any file."""

from collections.abc import Mapping, Sequence
from typing import Any

from adapters.errors import SetupError, suggestion
from adapters.file_adapter import Reader
from adapters.readers.keys import check_value
from adapters.readers.outputs import OUTPUT_KEYS as FILE_KEYS
from adapters.readers.outputs import reader_for as file_reader_for
from adapters.spice.control import WAVEFORMS
from adapters.spice.measures import MeasureReader

OUTPUT_KEYS = ("measure", *FILE_KEYS)


def reader_for(name: str, keys: Mapping[str, Any], measures: Sequence[str]) -> Reader:
    """Build an output's reader, or raise SetupError. `measures` are those of the netlist."""
    if "measure" not in keys and keys.keys() & {"signal", "file"}:
        return file_reader_for(name, {"file": WAVEFORMS, **keys})
    for key, value in keys.items():
        if key not in ("measure", "occurrence"):
            raise SetupError(
                f"outputs.{name}.{key} does not go with a measure. Remove it, or read a waveform "
                'with signal = "v(out)".'
            )
        check_value(name, key, value)
    if keys.get("occurrence") == "all":
        raise SetupError(
            f'outputs.{name}.occurrence cannot be "all" for a measure. Add an output for each.'
        )
    measure = keys.get("measure", name)
    if measure.lower() not in measures:
        raise SetupError(
            f'outputs.{name} needs the measure "{measure}", which the netlist does not have. '
            f'{suggestion(measure, measures)} For a waveform, write signal = "v(out)".'
        )
    return MeasureReader(measure.lower(), keys.get("occurrence"))
