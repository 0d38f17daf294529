"""OpenFOAM's field files: their class, values and unit."""

import re
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapters.formats.foam_file import (
    COMPONENTS,
    FIELD_CLASS,
    GZIP_MAGIC,
    Dictionary,
    FoamError,
    FoamFile,
    Item,
    NumberList,
    parse_numbers,
)

_HEADER_BYTES = 65_536
_BASE_UNITS = ("kg", "m", "s", "K", "mol", "A", "cd")
_DERIVED_UNITS = {
    "kg/(m s^2)": "Pa",
    "kg/(m s)": "Pa s",
    "kg m/s^2": "N",
    "kg m^2/s^3": "W",
    "kg/s^3": "W/m^2",
}


def is_foam_field(content: bytes) -> bool:
    """Whether a file, compressed or not, is an OpenFOAM field. Its first 64 kB are enough."""
    try:
        if content.startswith(GZIP_MAGIC):
            content = zlib.decompressobj(wbits=31).decompress(content, _HEADER_BYTES)
        return bool(FIELD_CLASS.fullmatch(FoamFile(content[:_HEADER_BYTES]).class_name))
    except (FoamError, zlib.error):
        return False


class FoamField:
    """A whole field file. The constructor and `values` raise FoamError."""

    def __init__(self, content: bytes) -> None:
        file = FoamFile(content)
        if not (match := FIELD_CLASS.fullmatch(file.class_name)):
            raise FoamError(f'its class is "{file.class_name}", not a vol, surface or point field')
        self.location: str = match["location"]
        self.kind = file.field_kind
        self.components = COMPONENTS[self.kind]
        entries = file.entries()
        internal = "value" if match["internal"] else "internalField"
        for key in [internal] if match["internal"] else [internal, "boundaryField"]:
            if key not in entries:
                raise FoamError(f"it ends without its {key}")
        self.internal = entries[internal]
        self.patches: dict[str, Dictionary] = {
            name: patch
            for name, items in _dictionary(entries.get("boundaryField", [])).items()
            if (patch := _dictionary(items))
        }
        self.unit = _unit(entries.get("dimensions", []))

    def values(self, entry: list[Item]) -> NDArray[Any]:
        """Return an array of shape (items, components), or (components,) for a uniform value."""
        width = len(self.components) or 1
        match entry:
            case ["nonuniform", *_, NumberList() as numbers] if numbers.kind == self.kind:
                return numbers.values()
            case ["nonuniform", *_, NumberList(length=0)]:
                return np.empty((0, width))
            case ["uniform", value]:
                words = " ".join(map(str, value if isinstance(value, list) else [value]))
                if "$" not in words and len(row := parse_numbers(words.encode(), float)) == width:
                    return row
        shown = " ".join(item if isinstance(item, str) else "(...)" for item in entry[:3])
        raise FoamError(f'"{shown}" is not a {self.kind} or a counted list of them')


def _dictionary(items: list[Item]) -> Dictionary:
    return items[0] if items and isinstance(items[0], dict) else {}


def _unit(dimensions: list[Item]) -> str:
    """Write whole powers of the base units as a unit, such as "m^2/s^2". Otherwise return ""."""
    words = dimensions[0] if dimensions and isinstance(dimensions[0], list) else []
    if len(words) not in (5, 7) or not all(re.fullmatch(r"-?\d", str(word)) for word in words):
        return ""
    above: list[str] = []
    below: list[str] = []
    for unit, word in zip(_BASE_UNITS, words, strict=False):
        if power := int(str(word)):
            (above if power > 0 else below).append(unit + f"^{abs(power)}" * (abs(power) > 1))
    text = " ".join(above)
    if below:
        text = f"{text or 1}/{below[0] if len(below) == 1 else '(' + ' '.join(below) + ')'}"
    return _DERIVED_UNITS.get(text, text)
