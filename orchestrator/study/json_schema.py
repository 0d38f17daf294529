"""The JSON Schema of a study file, built from the models and registries that validate one."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from adapters.parsing.times import DATE_ORDERS
from adapters.plugins import registry
from adapters.readers.file_sets import PICKS
from adapters.readers.reductions import REDUCTIONS
from adapters.readers.signal import PARTS
from emulator.design.adaptive.selection import ADAPTIVE_DESIGNS
from emulator.design.catalogue import DESIGNS
from emulator.design.placement import METHODS, options_of
from emulator.training.settings import CHOICES
from orchestrator.study.schema import StudyTables
from orchestrator.study.study import FIT_KEYS

_CHOICES = {key: list(options) for key, options in CHOICES.items()} | {
    "design": list(METHODS),
    "reduce": list(REDUCTIONS),
    "part": list(PARTS),
    "dates": list(DATE_ORDERS),
    "pick": list(PICKS),
    "goal": ["minimize", "maximize"],
}


def json_schema() -> dict[str, Any]:
    """The schema, with the keys of every installed adapter.

    Unknown adapter keys are allowed, since those of a `file.py:Class` adapter cannot be listed.
    """
    schema = StudyTables.model_json_schema()
    tables, adapters = schema["$defs"], _adapters()
    for table in [schema, *tables.values()]:
        table.pop("description", None)
    tables["SimulatorTable"]["properties"]["adapter"]["examples"] = list(adapters)
    tables["SimulatorTable"]["properties"] |= _keys(
        key for a in adapters.values() for key in _settings(a)
    )
    reader_keys = (key for a in adapters.values() for key in getattr(a, "output_keys", ()))
    tables["OutputTable"]["properties"] |= _keys([*reader_keys, *FIT_KEYS])
    options = (
        key
        for method in [*DESIGNS.values(), *ADAPTIVE_DESIGNS.values()]
        for key in options_of(method)
    )
    tables["StageTable"]["properties"] = (
        _keys(options) | tables["StageTable"]["properties"] | _keys(["design"])
    )
    tables["StageTable"]["additionalProperties"] = False
    # These two also have a short form, as one string.
    text = {"type": "string"}
    tables["DerivedTable"] = {"anyOf": [text, tables["DerivedTable"]]}
    for name in ("RegionTable", "StageTable"):
        tables[name]["properties"]["where"] = {"anyOf": [text, {"type": "array", "items": text}]}
    by_output = {
        key: {"anyOf": [rule, {"type": "object"}]} for key, rule in _keys(FIT_KEYS).items()
    }
    schema["properties"]["emulator"] = {
        "type": "object",
        "properties": by_output,
        "additionalProperties": False,
    }
    return schema | {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "A simdouble study",
    }


def _adapters() -> dict[str, type]:
    found = {}
    for plugin in registry.installed():
        with suppress(registry.BrokenPlugin):
            found[plugin.entry.name] = plugin.load()
    return found


def _settings(adapter: Callable[..., object]) -> list[str]:
    parameters = inspect.signature(adapter).parameters.values()
    return [p.name for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]


def _keys(names: Any) -> dict[str, Any]:
    """Schema properties for these keys. A key with fixed choices lists them."""
    return {name: {"enum": _CHOICES[name]} if name in _CHOICES else {} for name in names}
