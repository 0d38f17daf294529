"""The model file: arrays and a JSON header in one .npz, with no pickle."""

import dataclasses
import io
import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from emulator.errors import InputError
from emulator.space.space import Space
from emulator.storable import KEYS, PARTS, VERSIONS

FORMAT = "simdouble model"
VERSION = 2
"""The newest version. A file states the oldest that holds it, so old releases read all they can."""

_MOST_EXPANSION = 100
"""We store arrays unpacked, but a user may have packed the file again."""


def save(model: Any, path: str | os.PathLike[str]) -> None:
    """Write a Model or ModelSet to exactly `path`, which holds the old file or the new, whole."""
    draft = Path(f"{os.fspath(path)}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            _write(model, file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def load(path: str | os.PathLike[str] | BinaryIO) -> Any:
    """Read a model that `Model.save` or a campaign wrote.

    Parameters
    ----------
    path : str, path-like or binary file
        A model file, or a results folder that holds one. Files of every earlier release open.

    Returns
    -------
    Model or ModelSet
        Whichever was saved. A campaign saves a `ModelSet`, even of one output.

    Raises
    ------
    InputError
        If the file is missing, damaged, or from a newer release.

    Examples
    --------
    >>> import emulator
    >>> emulator.fit([[0], [1], [2], [3]], [1, 3, 5, 7]).save("line.npz")
    >>> emulator.load("line.npz")
    <Model of y[] in x1, 4 runs>
    """
    if not isinstance(path, str | os.PathLike):
        return _read(path, getattr(path, "name", "The file"))
    source = Path(path)
    if source.is_dir():
        source /= "emulator.npz"
    if not source.is_file():
        raise InputError(f"{source}: there is no such model file. Check the path.")
    try:
        with source.open("rb") as file:
            return _read(file, str(source))
    except PermissionError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}.") from None


# Pickles store this name, so it is the public one, which never moves.
load.__module__ = "emulator"


def as_pickle(model: Any) -> tuple[Any, ...]:
    """For `__reduce__`: a pickle that holds the model file, and names only `emulator.load`."""
    file = io.BytesIO()
    _write(model, file)
    file.seek(0)
    return load, (file,)


def _write(model: Any, file: BinaryIO) -> None:
    arrays: dict[str, Any] = {}
    named = isinstance(model, Mapping)
    models = tuple(model.values()) if named else (model,)
    packed = _pack(models, arrays)
    header = {"format": FORMAT, "version": _version(packed), "named": named, "models": packed}
    if any(units := [one.unit for one in models]):
        header["units"] = units
    if any(axes := [one.axes for one in models]):
        header["axes"] = axes
    arrays["header"] = np.frombuffer(json.dumps(header, allow_nan=False).encode(), np.uint8)
    np.savez(file, **arrays)


def _read(file: BinaryIO, name: str) -> Any:
    try:
        size = file.seek(0, os.SEEK_END)
        file.seek(0)
        with np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
            _require_modest(arrays.zip, size)
            header = json.loads(arrays["header"].tobytes())
            if header["format"] != FORMAT:
                raise ValueError(header["format"])
            if header["version"] <= VERSION:
                models = _unpack(header["models"], _Once(arrays))
                if "units" in header:
                    pairs = zip(models, header["units"], strict=True)
                    models = [dataclasses.replace(one, unit=str(unit)) for one, unit in pairs]
                if "axes" in header:
                    pairs = zip(models, _unpack(header["axes"], {}), strict=True)
                    models = [dataclasses.replace(one, axes=axes) for one, axes in pairs]
                with np.errstate(all="ignore"):
                    for model in models:  # Parts that do not fit together show here.
                        model.mean_at(sites := model.coordinates.sites(model.points[:1]))
                        model.validity.chance(sites), model.validity.depth(sites)
                return PARTS["ModelSet"](list(models)) if header["named"] else models[0]
    except Exception as error:  # Damage shows in many ways.
        raise InputError(
            f"{name} is damaged or not a simdouble model file. Fit and save the model again."
        ) from error
    raise InputError(
        f"{name} has model format {header['version']}, and this simdouble reads up to "
        f"{VERSION}. Upgrade simdouble."
    )


def _require_modest(archive: Any, size: int) -> None:
    """Refuse before reading what would unpack to, or claims to hold, far more than its size."""
    if sum(member.file_size for member in archive.infolist()) > _MOST_EXPANSION * size:
        raise ValueError("it unpacks too far")
    for member in archive.infolist():
        with archive.open(member) as stream:
            np.lib.format.read_magic(stream)
            shape, _, kind = np.lib.format.read_array_header_1_0(stream)
        if math.prod(shape) * max(kind.itemsize, 1) > member.file_size:
            raise ValueError("an array is cut off")


class _Once(dict[str, Any]):
    """Each array is read once, however often the header names it."""

    def __init__(self, arrays: Any) -> None:
        self._arrays = arrays

    def __missing__(self, key: str) -> Any:
        return self.setdefault(key, self._arrays[key])


def _pack(value: Any, arrays: dict[str, Any]) -> Any:
    """JSON for a tree of parts, its arrays set aside in `arrays`."""
    if isinstance(value, np.ndarray):
        key = next((k for k, kept in arrays.items() if kept is value), f"array{len(arrays)}")
        arrays[key] = value
        return {"array": key}
    if isinstance(value, Space):
        return {"space": value.to_plain()}
    if dataclasses.is_dataclass(value):
        names = (f.name for f in dataclasses.fields(value) if _is_written(f, value))
        fields = {name: _pack(getattr(value, name), arrays) for name in names}
        return {"part": KEYS[type(value)], "fields": fields}
    if isinstance(value, tuple):
        return [_pack(item, arrays) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    return value.item() if isinstance(value, np.generic) else value


def _is_written(field: dataclasses.Field[Any], part: Any) -> bool:
    """An optional field is left out when it is empty, so that older releases read the file."""
    if field.metadata.get("optional"):
        return bool(getattr(part, field.name))
    return not field.metadata.get("in_header")


def _version(packed: Any) -> int:
    """The oldest version of the file that has every part in a packed tree."""
    if isinstance(packed, dict) and "part" in packed:
        return max(VERSIONS[packed["part"]], _version(list(packed["fields"].values())))
    return max(map(_version, packed), default=1) if isinstance(packed, list) else 1


def _unpack(value: Any, arrays: Any) -> Any:
    match value:
        case {"array": key}:
            return arrays[key]
        case {"space": plain}:
            return Space.from_plain(plain)
        case {"float": text}:
            return float(text)
        case {"part": name, "fields": dict() as fields}:
            return PARTS[name](**{key: _unpack(item, arrays) for key, item in fields.items()})
        case list():
            return tuple(_unpack(item, arrays) for item in value)
    return value
