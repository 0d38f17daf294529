"""The store's attributes, in forms that plain xarray opens and can write to netCDF."""

import json
from collections.abc import Mapping
from typing import Any

TEXT = {"missing_value": "<missing>"}
"""The attributes of a variable of text. With them xarray reads it as objects, which `where` can
mask, rather than as NumPy strings, which it cannot."""
_PLAIN = ("format", "version", "revision")
_GIVEN = "units_as_given"


def encoded(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """The group's attributes with tables and lists as JSON text, since netCDF holds neither."""
    return {key: value if key in _PLAIN else json.dumps(value) for key, value in attributes.items()}


def decoded(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `encoded`. Version 1 of the store has the tables themselves."""
    if attributes["version"] == 1:
        return dict(attributes)
    return {key: value if key in _PLAIN else json.loads(value) for key, value in attributes.items()}


def with_unit(attributes: Mapping[str, Any], unit: str) -> dict[str, Any]:
    """A variable's attributes with this unit.

    xarray takes any unit that holds "since" for dates, and fails if no date follows. UDUNITS reads
    "after" as the same word.
    """
    safe = unit.replace(" since ", " after ").replace("since", "Since")
    others = {key: value for key, value in attributes.items() if key not in ("units", _GIVEN)}
    return others | ({"units": safe} if unit else {}) | ({_GIVEN: unit} if safe != unit else {})


def unit_of(attributes: Mapping[str, Any]) -> str:
    """A variable's unit, as the study or the simulator gave it."""
    return str(attributes.get(_GIVEN, attributes.get("units", "")))
