"""Checks of simple arguments: whole numbers, flags, and the sizes that a design can have."""

from collections.abc import Iterable
from numbers import Integral

from emulator.errors import InputError


def require_size(runs: int, sizes: Iterable[int], rule: str) -> int:
    """Return the index of `runs` in `sizes`, or raise `InputError` with the nearest sizes.

    `sizes` must increase, and may be endless. `rule` starts the error's message.
    """
    nearest: list[int] = []
    for index, size in enumerate(sizes):
        if size == runs:
            return index
        nearest = [*nearest[-1:], size]
        if size > runs:
            break
    else:
        nearest = nearest[-1:]
    raise InputError(f"{rule}, got {runs}. Use {' or '.join(map(str, nearest))} runs.")


def check_whole(name: str, value: object, least: int) -> None:
    """Raise `InputError` unless the argument called `name` is a whole number from `least`."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number from {least}, got {value!r}.")


def check_flag(name: str, value: object) -> None:
    """Raise `InputError` unless the argument called `name` is True or False."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, got {value!r}.")
