"""Refusing a number of runs that a construction cannot give."""

from collections.abc import Iterable
from numbers import Integral

from emulator.errors import InputError


def require_size(runs: int, sizes: Iterable[int], rule: str) -> int:
    """The place of `runs` among `sizes`, which increase and may go on for ever."""
    nearest: list[int] = []
    for place, size in enumerate(sizes):
        if size == runs:
            return place
        nearest = [*nearest[-1:], size]
        if size > runs:
            break
    else:
        nearest = nearest[-1:]
    raise InputError(f"{rule}, got {runs}. Use {' or '.join(map(str, nearest))} runs.")


def check_whole(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number from {least}, got {value!r}.")


def check_flag(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, got {value!r}.")
