"""Telling a lost chunk from an unwritten one in a store of version 1.

That version left out each chunk that held only the fill value, so a missing chunk is damage only
where the fill value cannot be right.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.errors import StudyError
from orchestrator.storage.arrays import read_array

Columns = Mapping[str, Sequence[Any]]


def column_was_written(name: str, rows: range, columns: Columns) -> bool:
    """Whether a column must have a chunk for these rows. `columns` has those that are sound."""
    states = columns.get("status", ())[rows.start : rows.stop]
    if name == "run":
        return rows.stop > 1
    if name == "message":
        return any(state in ("failed", "timeout") for state in states)
    if name == "seconds":  # Runs that were made elsewhere have a message and no time.
        messages = columns.get("message", ())[rows.start : rows.stop]
        return ("ok", "") in zip(states, messages, strict=False)
    return True


def coordinate_was_written(array: Any, chunk: Path) -> bool:
    """Whether a coordinate must have its chunk. Others than an axis's own may be all zero."""
    is_axis = array.metadata.dimension_names == (array.path,)
    return (is_axis and array.shape[0] > 1) or chunk.parent.is_dir()


def output_was_written(
    array: Any, key: str, rows: Sequence[int], columns: Columns, store: Path, may_be_empty: bool
) -> bool:
    """Whether an output must have this chunk, which covers the successful runs `rows`.

    A run that lacks an output or the end of a curve says so in its message. Otherwise it has some
    value, unless the output `may_be_empty`, but a mask may cover any part of it.
    """
    name, _, block, *within = key.split("/")
    home = store / name / "c"
    own = home / block if within else home
    if own.is_dir() and not any(path.is_file() for path in own.rglob("*")):
        return True  # zarr makes a folder only to write into it.
    whole = [row for row in rows if "message" in columns and not columns["message"][row]]
    if not whole or may_be_empty:
        return False
    if not within or not own.is_dir():
        return True
    if any(other.joinpath(*within).exists() for other in home.iterdir()):
        return True
    try:
        values = read_array(array, store, whole[:1])[0]
    except StudyError:
        return True
    # A mask would hardly end just where a chunk does.
    for index in np.ndindex(*array.cdata_shape[1:]):
        part = values[
            tuple(slice(i * n, (i + 1) * n) for i, n in zip(index, array.chunks[1:], strict=True))
        ]
        if own.joinpath(*map(str, index)).exists() and np.isnan(part).any():
            return False
    return True
