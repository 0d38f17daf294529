"""The emulator's errors and warnings."""

import inspect
import warnings
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import NamedTuple, TypeVar

_T = TypeVar("_T")


class Location(NamedTuple):
    """Where in the user's data a fault lies, so that a caller can name that place its own way."""

    phrase: str
    """The words by which the message names the place, as "X row 3"."""
    rows: tuple[int, ...] = ()
    output: str | None = None
    """The output's name, or None if the fault is in the inputs."""
    entry: tuple[int, ...] = ()
    """The index of the response within one run's output."""


class InputError(ValueError):
    """Data or a setting that cannot be used. The message gives the cause and the remedy.

    Attributes
    ----------
    key : str or None
        The setting at fault, such as ``"nugget"``. None if the fault is in the data.
    row : int or None
        The row of `X` or `Y` at fault, counted from 0. None if it is no single row.

    Examples
    --------
    >>> import emulator
    >>> try:
    ...     emulator.fit([0, 1, 2], [5, float("inf"), 7])
    ... except emulator.InputError as error:
    ...     print(error.row)
    1
    """

    key: str | None = None
    location: Location | None = None

    @property
    def row(self) -> int | None:
        """The row of `X` or `Y` at fault, counted from 0, or None."""
        return self.location.rows[0] if self.location and self.location.rows else None


class EmulatorWarning(UserWarning):
    """A result stands, but its user should know something about it.

    Examples are a prediction outside the runs, missing values, and a fit little better than the
    mean. Use the `warnings` module to silence these, or to turn them into errors.
    """

    location: Location | None = None


class SuspectRunWarning(EmulatorWarning):
    """A run's values lie wildly far from the others'. A campaign names such a run its own way."""


def bad_setting(key: str, rest: str) -> InputError:
    """An error whose message is the setting's name followed by `rest`."""
    error = InputError(key + rest)
    error.key = key
    return error


def bad_data(location: Location, message: str) -> InputError:
    """An error in the user's data. The message contains `location.phrase`."""
    error = InputError(message)
    error.location = location
    return error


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
        raise bad_setting(setting, f' cannot be "{name}". {suggestion(str(name), options)}')
    return options[name]


def warn(
    message: str, location: Location | None = None, kind: type[EmulatorWarning] = EmulatorWarning
) -> None:
    """Warn at the line of the user's code that called into this package."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "emulator":
        level, frame = level + 1, frame.f_back
    warning = kind(message)
    warning.location = location
    warnings.warn(warning, stacklevel=level)
