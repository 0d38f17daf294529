"""The designs on the unit cube, by the names that stages and the command line use."""

from collections.abc import Callable, Mapping
from typing import Any

from emulator import design
from emulator.arrays import Floats
from emulator.errors import InputError

DESIGNS: dict[str, Callable[..., Floats]] = {
    name.replace("_", "-"): getattr(design, name)
    for name in design.__all__
    if name not in ("Fraction", "score")
}
_OF_SPECIAL_SIZES = ("fraction", "grid", "lattice", "net", "oa", "oa-lhs", "sobol", "sparse-grid")


def try_size(method: str, runs: int, inputs: int, options: Mapping[str, Any]) -> None:
    """Raise `InputError` if a design that exists only in certain sizes cannot give `runs`.

    Those designs are quick, so the check simply builds one.
    """
    if method in _OF_SPECIAL_SIZES:
        try:
            DESIGNS[method](runs, inputs, **options)
        except InputError as error:
            raise InputError(f"runs: {error}") from None
