"""Checking the keys of `[simulator]` against an adapter's constructor."""

import inspect
from collections.abc import Mapping
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from adapters.errors import SetupError, suggestion

_CAMPAIGN_KEYS = ("adapter", "timeout", "retries")
_RULES = {
    "list_type": "must be a list",
    "dict_type": "must be a table",
    "string_type": "must be a string",
}


def checked_settings(name: str, adapter_class: type, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the constructor's keyword arguments, converted to their annotated types.

    Raises SetupError for a key that is unknown, missing or of the wrong type.
    """
    parameters = _signature(adapter_class).parameters.values()
    keys = {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    takes_any_key = any(p.kind is p.VAR_KEYWORD for p in parameters)
    for key in settings:
        if key not in keys and not takes_any_key:
            remedy = suggestion(key, [*keys, *_CAMPAIGN_KEYS])
            raise SetupError(f"simulator.{key} is not a known key. {remedy}")
    for key, parameter in keys.items():
        if parameter.default is parameter.empty and key not in settings:
            raise SetupError(
                f'simulator.{key} is missing, and the adapter "{name}" needs it. '
                "Add it to [simulator]."
            )
    return {
        key: _converted(key, value, keys[key].annotation) if key in keys else value
        for key, value in settings.items()
    }


def _signature(adapter_class: type) -> inspect.Signature:
    try:
        return inspect.signature(adapter_class, eval_str=True)
    except (NameError, AttributeError):  # A type imported only for the type checker.
        return inspect.signature(adapter_class)


def _converted(key: str, value: Any, annotation: Any) -> Any:
    """Convert one setting with pydantic, and reword any error in the terms of a study file."""
    if annotation is inspect.Parameter.empty or isinstance(annotation, str):
        return value
    # The type is put in a tuple, since pydantic takes no config for a bare dataclass or model.
    checker: TypeAdapter[tuple[Any]] = TypeAdapter(
        tuple[annotation], config=ConfigDict(arbitrary_types_allowed=True)
    )
    try:
        return checker.validate_python((value,))[0]
    except ValidationError as error:
        fault = error.errors()[0]
    kind = fault["type"]
    wants_sequence = kind == "is_instance_of" and "Sequence" in fault["ctx"]["class"]
    if wants_sequence or kind in ("tuple_type", "sequence_str"):
        kind = "list_type"
    rule = _RULES.get(kind) or fault["msg"].replace("Input should", "must")
    remedy = ""
    if kind == "list_type" and isinstance(fault["input"], str):
        words = ", ".join(f'"{word}"' for word in fault["input"].split())
        remedy = f" Did you mean [{words}]?"
    elif kind == "string_type" and isinstance(fault["input"], int | float):
        remedy = " Put it in quotes."
    rule = rule if rule.startswith("must") else f"is not valid ({rule})"
    place = _entry_path(value, fault["loc"][1:])
    raise SetupError(f"simulator.{key}{place} {rule}, got {fault['input']!r}.{remedy}")


def _entry_path(value: Any, steps: tuple[int | str, ...]) -> str:
    """Return the path to an invalid entry, like `[2].file`, without pydantic's union labels."""
    place = ""
    for step in steps:
        if isinstance(value, Mapping) and step in value:
            place, value = f"{place}.{step}", value[step]
        elif isinstance(value, list | tuple) and isinstance(step, int) and step < len(value):
            place, value = f"{place}[{step}]", value[step]
    return place
