"""Turning pydantic's validation errors into one message with a remedy."""

from collections.abc import Iterable, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from adapters.errors import closest_match
from emulator.errors import suggestion

_KINDS = {
    "bool_type": "true or false",
    "dict_type": "a table",
    "finite_number": "a finite number",
    "float_type": "a number",
    "int_type": "a whole number",
    "list_type": "a list",
    "model_type": "a table",
    "string_type": "text in quotes",
}


def unknown_key(path: str, key: str, known: Iterable[str]) -> str:
    """The message for an unknown key in the table at `path`, with the nearest known key."""
    return f"{path}{'.' if path else ''}{key} is not a known key. {suggestion(key, known)}"


def format_validation_error(error: ValidationError, schema: type[BaseModel]) -> str:
    """Describe one of the errors, naming its key as the study file does."""
    # A misspelt key is reported twice, as unknown and as missing. The first is the useful one.
    first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    place, kind, got = first["loc"], first["type"], first["input"]
    key = _dotted(place)
    if kind == "extra_forbidden":
        return unknown_key(_dotted(place[:-1]), str(place[-1]), _keys_at(schema, place[:-1]))
    if kind == "missing":
        strays = [stray for stray in got if stray not in _keys_at(schema, place[:-1])]
        for stray in strays:
            if closest_match(stray, [str(place[-1])]):
                return unknown_key(_dotted(place[:-1]), stray, [str(place[-1])])
        return f"{key} is missing. Add it."
    if kind == "value_error":
        return f"{key} {first['ctx']['error']}"
    if kind == "too_short":
        return f"{key} is empty. Give at least one."
    if key == "stages":
        return "stages must be a list of tables. Head each one [[stages]], with double brackets."
    if kind == "model_type" and place[0] == "inputs":
        return f"{key} must be a table such as {{ range = [0, 1] }}, got {got!r:.80}."
    wanted = _KINDS.get(kind, first["msg"].removeprefix("Input should be "))
    return f"{key} must be {wanted}, got {got!r:.80}."


def _dotted(place: Sequence[str | int]) -> str:
    """A key's path, as `stages[1].runs`. Positions in a list count from 1, as stages do."""
    steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in place)
    return "".join(steps).removeprefix(".")


def _keys_at(schema: type[BaseModel], place: Sequence[str | int]) -> list[str]:
    """The keys that the schema allows in the table at `place`."""
    table: Any = schema
    for step in place:
        table = table.model_fields[step].annotation if _is_table(table) else get_args(table)[-1]
        if type(None) in get_args(table):
            table = get_args(table)[0]
    return list(table.model_fields)


def _is_table(annotation: Any) -> bool:
    return hasattr(annotation, "model_fields")
