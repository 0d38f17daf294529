"""A zarr group that survives crashes, and that xarray can open at any moment.

Each file is replaced atomically. Readers follow the consolidated metadata, which is a single file,
so they see new arrays and new lengths all at once, when `commit` writes it.

zarr reads a missing chunk as fill values. So that a loss can be told from those, every chunk that
is written to is stored, with a checksum. What no run could give again is also written to `.spare`.
"""

import asyncio
import itertools
import json
import math
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.codecs import ZstdCodec
from zarr.core.buffer import Buffer
from zarr.storage import LocalStore

from orchestrator.errors import StudyError
from orchestrator.storage.atomic_write import replacing
from orchestrator.storage.attributes import TEXT, decoded, encoded, unit_of, with_unit
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.names import MAX_VALUES

FORMAT = "simdouble runs"
VERSION = 2
METADATA = "zarr.json"
REPAIR = "`simdouble run --repair` restores what it can, and makes only the lost runs again."

_MAX_METADATA_BYTES = 50_000_000
_CHUNK_VALUES = 2**17
_CHUNK_ROWS = (8, 1024)


class _DurableStore(LocalStore):
    """A zarr store that writes each file atomically, and refuses to read a lost one as empty."""

    folder: ResultsFolder
    outputs: set[str]
    """The arrays that have no spare copy."""
    keys: set[str]
    """The files that should be there."""

    async def get(self, key: str, *arguments: Any, **options: Any) -> Buffer | None:
        found = await super().get(key, *arguments, **options)
        if found is None and key in self.keys:
            raise ValueError(f"{key} is missing")
        return found

    async def delete(self, key: str) -> None:
        self.keys.discard(key)
        (self.folder.spare / key).unlink(missing_ok=True)
        await super().delete(key)

    async def delete_dir(self, prefix: str) -> None:
        self.forget(prefix.rstrip("/"))
        await super().delete_dir(prefix)

    def forget(self, name: str) -> None:
        """Stop expecting an array's files."""
        self.keys -= {key for key in self.keys if key.startswith(f"{name}/")}

    async def set(self, key: str, value: Buffer) -> None:
        await asyncio.to_thread(self.replace, key, value.to_bytes())

    async def set_if_not_exists(self, key: str, value: Buffer) -> None:
        if not (self.root / key).exists():
            await self.set(key, value)

    def replace(self, key: str, content: bytes) -> None:
        for home in (self.root, self.folder.spare)[: 1 + has_spare(key, self.outputs)]:
            with replacing(home / key, self.folder.scratch) as file:
                file.write(content)
        self.keys.add(key)


class Arrays:
    """The zarr group, open for writing. An array with a `run` dimension has it first."""

    def __init__(self, folder: ResultsFolder) -> None:
        path = folder.store
        self._store = _DurableStore(path)
        self._store.folder, self._store.outputs, self._store.keys = folder, set(), files_of(path)
        self.attributes: dict[str, Any] = {"format": FORMAT, "version": VERSION}
        self._arrays: dict[str, zarr.Array[Any]] = {}
        committed = read_committed(path)
        if committed is None:
            folder.drop_spare()
            folder.inventory.unlink(missing_ok=True)
            self.commit()
        else:
            self.attributes = decoded(committed.attrs)
            self._store.outputs = set(self.attributes.get("outputs", ()))
            with _reporting_damage(path), zarr.config.set({"array.write_empty_chunks": True}):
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

    def write(self, name: str, rows: Any, values: Any) -> None:
        array = self._arrays[name]
        values = np.asarray(values, dtype=array.dtype)
        with _reporting_damage(self._store.root, OSError):  # The chunks are read first.
            array.oindex[np.asarray(rows, int)] = values

    def set_unit(self, name: str, unit: str) -> None:
        attributes = self._arrays[name].attrs
        attributes.put(with_unit(attributes, unit))

    def dimensions(self, name: str) -> tuple[str, ...]:
        return self._arrays[name].metadata.dimension_names  # type: ignore[union-attr,return-value]

    def create(
        self,
        name: str,
        dimensions: tuple[str, ...],
        shape: tuple[int, ...],
        dtype: Any,
        attributes: dict[str, Any] | None = None,
        *,
        is_output: bool = False,
    ) -> "zarr.Array[Any]":
        attributes = {key: value for key, value in (attributes or {}).items() if value}
        if is_output:
            self._store.outputs.add(name)
        self._arrays[name] = zarr.create_array(
            self._store,
            name=name,
            shape=shape,
            chunks=_chunks(shape[1:]) if dimensions[0] == "run" else shape,
            dtype=dtype,
            fill_value=math.nan if dtype is float else None,
            dimension_names=dimensions,
            attributes=with_unit(attributes, unit_of(attributes)) | (TEXT if dtype is str else {}),
            compressors=ZstdCodec(checksum=True),
            config={"write_empty_chunks": True},
            overwrite=True,
        )
        return self._arrays[name]

    def remove(self, name: str) -> None:
        del self._arrays[name]
        self._store.forget(name)
        shutil.rmtree(self._store.root / name)

    def grow(self, runs: int) -> None:
        """Resize every array that has a `run` dimension to this many runs."""
        for name, array in self._arrays.items():
            if self.dimensions(name)[0] == "run":
                array.resize((runs, *array.shape[1:]))

    def upgrade(self) -> None:
        """Bring a sound store of version 1 up to date. If this is cut short, it is done again."""
        if self.attributes["version"] == VERSION:
            return
        for name, array in self._arrays.items():
            for key, region in chunks_of(array):
                if key not in self._store.keys:
                    array[region] = array.fill_value
            if array.dtype.kind in "OT":
                array.attrs.update(TEXT)
            if unit := unit_of(array.attrs):
                self.set_unit(name, unit)
        self.attributes["version"] = VERSION
        self.commit()

    def commit(self) -> None:
        """Make the attributes, new arrays and new lengths visible to readers."""
        # The file is written directly, because zarr would write the attributes and the
        # consolidated metadata in two steps.
        with _reporting_damage(self._store.root):
            members = {
                name: json.loads((self._store.root / name / METADATA).read_bytes())
                for name in self._arrays
            }
        is_first = self.attributes["version"] == 1
        root = {
            "zarr_format": 3,
            "node_type": "group",
            "attributes": self.attributes if is_first else encoded(self.attributes),
            "consolidated_metadata": {
                "kind": "inline",
                "must_understand": False,
                "metadata": members,
            },
        }
        self._store.replace(METADATA, json.dumps(root, indent=1).encode())


def has_spare(key: str, outputs: Iterable[str]) -> bool:
    """Whether a file of the store is copied. The group's metadata holds each array's too."""
    return key == METADATA or not (key.endswith(METADATA) or key.partition("/")[0] in outputs)


def files_of(store: Path) -> set[str]:
    """The keys of a store's files."""
    start = len(str(store)) + 1
    return {f"{home}/{name}"[start:] for home, _, names in os.walk(store) for name in names}


def chunks_of(array: Any) -> Iterator[tuple[str, tuple[slice, ...]]]:
    """The key of each of an array's chunks, and the part of the array that it holds."""
    axes = [
        [
            (str(start // step), slice(start, min(start + step, length)))
            for start in range(0, length, step)
        ]
        for length, step in zip(array.shape, array.chunks, strict=True)
    ]
    for place in itertools.product(*axes):
        numbers, region = zip(*place, strict=True)
        yield "/".join([array.path, "c", *numbers]), region


def read_committed(path: Path) -> zarr.Group | None:
    """Open the group for reading, as of its last commit. Returns None if there has been none."""
    if not path.exists() or (path.is_dir() and not any(path.iterdir())):
        return None
    with _reporting_damage(path):
        if (path / METADATA).stat().st_size > _MAX_METADATA_BYTES:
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
        decoded(group.attrs)
        for _, array in group.arrays():
            if max(math.prod(array.chunks), *array.shape) > MAX_VALUES:
                raise ValueError("an array is too large")
    return group


def read_array(array: Any, path: Path, rows: Any = None) -> NDArray[Any]:
    with _reporting_damage(path):
        return np.asarray(array[...] if rows is None else array.oindex[np.asarray(rows, int)])


@contextmanager
def _reporting_damage(path: Path, *passed: type[Exception]) -> Iterator[None]:
    """Turn any error from reading the store into a StudyError that says it is damaged."""
    try:
        yield
    except (MemoryError, PermissionError):
        raise
    except passed:
        raise
    except Exception as error:  # zarr passes on whatever its parsers and codecs raise.
        raise StudyError(f"{shown(path)} is damaged or not a zarr store. {REPAIR}") from error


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
