"""How the emulator reports trouble."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import TypeVar

_T = TypeVar("_T")


class InputError(ValueError):
    """Data or a setting that cannot be used. The message gives the cause and the remedy."""


class EmulatorWarning(UserWarning):
    """The result stands, but there is something its user should know."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence offering the known word nearest to a misspelt one, or else all of them."""
    choices = {choice.lower(): choice for choice in known}
    nearest = get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return f'Did you mean "{choices[nearest[0]]}"?'
    return f"Choose from: {', '.join(choices.values())}."


def choose(setting: str, name: object, options: Mapping[str, _T]) -> _T:
    """The option called `name`, or an error that names the setting."""
    if not isinstance(name, str) or name not in options:
        raise InputError(f'{setting} cannot be "{name}". {suggestion(str(name), options)}')
    return options[name]


def warn(message: str) -> None:
    """Warn at the line of the user's code that called into this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "emulator":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, EmulatorWarning, stacklevel=level)
