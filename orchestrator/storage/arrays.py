"""A zarr group that survives crashes, and that xarray can open at any moment.

Each file is replaced atomically. Readers follow the consolidated metadata, which is a single file,
so they see new arrays and new lengths all at once, when `commit` writes it.
"""

import asyncio
import json
import math
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.core.buffer import Buffer
from zarr.storage import LocalStore

from orchestrator.errors import StudyError
from orchestrator.storage.atomic_write import replacing
from orchestrator.storage.folder import shown
from orchestrator.storage.names import MAX_VALUES

FORMAT = "simdouble runs"
VERSION = 1

_MAX_METADATA_BYTES = 50_000_000
_CHUNK_VALUES = 2**17
_CHUNK_ROWS = (8, 1024)


class _DurableStore(LocalStore):
    """A zarr store that writes each file atomically, by way of the folder `drafts`."""

    drafts: Path

    async def set(self, key: str, value: Buffer) -> None:
        await asyncio.to_thread(self._replace, key, value)

    async def set_if_not_exists(self, key: str, value: Buffer) -> None:
        if not (self.root / key).exists():
            await self.set(key, value)

    def _replace(self, key: str, value: Buffer) -> None:
        with replacing(self.root / key, self.drafts) as file:
            file.write(value.to_bytes())


class Arrays:
    """The zarr group, open for writing. An array with a `run` dimension has it first."""

    def __init__(self, path: Path, drafts: Path) -> None:
        self._store = _DurableStore(path)
        self._store.drafts = drafts
        self.attributes: dict[str, Any] = {"format": FORMAT, "version": VERSION}
        self._arrays: dict[str, zarr.Array[Any]] = {}
        committed = read_committed(path)
        if committed is None:
            self.commit()
        else:
            self.attributes = dict(committed.attrs)
            with _reporting_damage(path):
                opened = {
                    name: zarr.open_array(self._store, path=name) for name in committed.array_keys()
                }
            for name, array in committed.arrays():
                if opened[name].shape != array.shape:
                    opened[name].resize(array.shape)  # Roll back what was not committed.
            self._arrays = opened

    def __contains__(self, name: str) -> bool:
        return name in self._arrays

    def __getitem__(self, name: str) -> "zarr.Array[Any]":
        return self._arrays[name]

    def read(self, name: str, rows: Any = None) -> NDArray[Any]:
        return read_array(self._arrays[name], self._store.root, rows)

    def dimensions(self, name: str) -> tuple[str, ...]:
        return self._arrays[name].metadata.dimension_names  # type: ignore[union-attr,return-value]

    def create(
        self,
        name: str,
        dimensions: tuple[str, ...],
        shape: tuple[int, ...],
        dtype: Any,
        attributes: dict[str, Any] | None = None,
    ) -> "zarr.Array[Any]":
        self._arrays[name] = zarr.create_array(
            self._store,
            name=name,
            shape=shape,
            chunks=_chunks(shape[1:]) if dimensions[0] == "run" else shape,
            dtype=dtype,
            fill_value=math.nan if dtype is float else None,
            dimension_names=dimensions,
            attributes={key: value for key, value in (attributes or {}).items() if value},
            overwrite=True,
        )
        return self._arrays[name]

    def remove(self, name: str) -> None:
        del self._arrays[name]
        shutil.rmtree(self._store.root / name)

    def grow(self, runs: int) -> None:
        """Resize every array that has a `run` dimension to this many runs."""
        for name, array in self._arrays.items():
            if self.dimensions(name)[0] == "run":
                array.resize((runs, *array.shape[1:]))

    def commit(self) -> None:
        """Make the attributes, new arrays and new lengths visible to readers."""
        # The file is written directly, because zarr would write the attributes and the
        # consolidated metadata in two steps.
        members = {
            name: json.loads((self._store.root / name / "zarr.json").read_bytes())
            for name in self._arrays
        }
        root = {
            "zarr_format": 3,
            "node_type": "group",
            "attributes": self.attributes,
            "consolidated_metadata": {
                "kind": "inline",
                "must_understand": False,
                "metadata": members,
            },
        }
        with replacing(self._store.root / "zarr.json", self._store.drafts) as file:
            file.write(json.dumps(root, indent=1).encode())


def read_committed(path: Path) -> zarr.Group | None:
    """Open the group for reading, as of its last commit. Returns None if there has been none."""
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        return None
    with _reporting_damage(path):
        if (path / "zarr.json").stat().st_size > _MAX_METADATA_BYTES:
            raise ValueError("its description is too large")
        group = zarr.open_group(path, mode="r")
    if group.attrs.get("format") != FORMAT:
        raise StudyError(f"{shown(path)} was not made by simdouble. Use another results folder.")
    if (version := group.attrs.get("version")) not in range(1, VERSION + 1):
        raise StudyError(
            f"{shown(path)} has store format {version}, and this simdouble reads up to {VERSION}. "
            "Upgrade simdouble."
        )
    with _reporting_damage(path):
        for _, array in group.arrays():
            if max(math.prod(array.chunks), *array.shape) > MAX_VALUES:
                raise ValueError("an array is too large")
    return group


def read_array(array: Any, path: Path, rows: Any = None) -> NDArray[Any]:
    with _reporting_damage(path):
        return np.asarray(array[...] if rows is None else array.oindex[np.asarray(rows, int)])


@contextmanager
def _reporting_damage(path: Path) -> Iterator[None]:
    """Turn any error from reading the store into a StudyError that says it is damaged."""
    try:
        yield
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # zarr passes on whatever its parsers and codecs raise.
        raise StudyError(
            f"{shown(path)} is damaged or not a zarr store. Restore it, or use another folder."
        ) from error


def _chunks(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The chunk shape for an output whose shape in one run is `shape`.

    Chunks divide both the runs and the responses, so that one run or one response can be read
    without the rest.
    """
    rows = int(np.clip(_CHUNK_VALUES // math.prod(shape), *_CHUNK_ROWS))
    room, inner = _CHUNK_VALUES // rows, []
    for length in reversed(shape):
        inner.append(min(length, max(1, room)))
        room //= length
    return (rows, *reversed(inner))
