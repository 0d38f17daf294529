"""The keys under which a model file stores the parts of a model.

A part is a frozen dataclass of plain data. Its key and its fields' names are written into users'
files, so neither may change. The class itself may be renamed or moved; `old_pickles.py` then
needs a line.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)

PARTS: dict[str, type] = {}
"""Each class by its key."""
KEYS: dict[type, str] = {}
"""Each key by its class."""
VERSIONS: dict[str, int] = {}
"""For each key, the first version of the model file that can hold it."""


def stored_as(key: str, since: int = 1) -> Callable[[_Class], _Class]:
    """A class decorator that lets the model file hold the class's instances under `key`.

    `since` is the version of the model file that introduced the part.
    """

    def register(part: _Class) -> _Class:
        PARTS[key], KEYS[part], VERSIONS[key] = part, key, since
        if dataclasses.is_dataclass(part):
            part.__setstate__ = _restore_fields  # type: ignore[attr-defined]
        return part

    return register


def _restore_fields(part: Any, state: dict[str, Any]) -> None:
    """Unpickle the fields alone. Cached values are dropped: they belong to the code of the time."""
    vars(part).update({f.name: state[f.name] for f in dataclasses.fields(part) if f.name in state})
