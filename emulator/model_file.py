"""The model file: arrays and a JSON header in one .npz, with no pickle."""

import dataclasses
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from emulator.correlation.kernel import Kernel
from emulator.errors import InputError
from emulator.model import Model, ModelSet, models_of
from emulator.repair import Repair
from emulator.runs import Scaling
from emulator.space.predictors import Coordinates, Predictor
from emulator.space.space import Space
from emulator.surface import Group, Surface

FORMAT = "simdouble model"
VERSION = 1

_PARTS = {
    part.__name__: part for part in (Coordinates, Group, Kernel, Model, Predictor, Repair, Scaling)
}
_MOST_EXPANSION = 100
"""We store arrays unpacked, but a user may have packed the file again."""


def save(model: Model | ModelSet, path: str | os.PathLike[str]) -> None:
    """Write to exactly `path`, which holds either the old file or the new one at every moment."""
    arrays: dict[str, Any] = {}
    named = isinstance(model, ModelSet)
    models = tuple(models_of(model))
    header = {"format": FORMAT, "version": VERSION, "named": named, "models": _pack(models, arrays)}
    arrays["header"] = np.frombuffer(json.dumps(header, allow_nan=False).encode(), np.uint8)
    draft = Path(f"{os.fspath(path)}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            np.savez(file, **arrays)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def load(path: str | os.PathLike[str]) -> Any:
    """The Model or ModelSet in a model file, or in a results folder."""
    source = Path(path)
    if source.is_dir():
        source /= "emulator.npz"
    if not source.is_file():
        raise InputError(f"{source}: there is no such model file. Check the path.")
    try:
        with source.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
            _require_modest(arrays.zip, source.stat().st_size)
            header = json.loads(arrays["header"].tobytes())
            if header["format"] != FORMAT:
                raise ValueError(header["format"])
            if header["version"] <= VERSION:
                models = _unpack(header["models"], _Once(arrays))
                with np.errstate(all="ignore"):
                    for model in models:  # Parts that do not fit together show here.
                        model.mean_at(model.coordinates.sites(model.points[:1]))
                return ModelSet(list(models)) if header["named"] else models[0]
    except PermissionError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}.") from None
    except Exception as error:  # Damage shows in many ways.
        raise InputError(
            f"{source} is damaged or not a simdouble model file. Fit and save the model again."
        ) from error
    raise InputError(
        f"{source} has model format {header['version']}, and this simdouble reads up to "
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
        fields = {f.name: _pack(getattr(value, f.name), arrays) for f in dataclasses.fields(value)}
        return {"part": type(value).__name__, "fields": fields}
    if isinstance(value, tuple):
        return [_pack(item, arrays) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    return value.item() if isinstance(value, np.generic) else value


def _unpack(value: Any, arrays: Any) -> Any:
    match value:
        case {"array": key}:
            return arrays[key]
        case {"space": plain}:
            return Space.from_plain(plain)
        case {"float": text}:
            return float(text)
        case {"part": name, "fields": dict() as fields}:
            part = (_PARTS | Surface.kinds)[name]
            return part(**{key: _unpack(item, arrays) for key, item in fields.items()})
        case list():
            return tuple(_unpack(item, arrays) for item in value)
    return value
