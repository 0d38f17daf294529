"""The key `occurrence`, which chooses among repeats of a marker, match, table or analysis."""

from collections.abc import Sequence
from typing import TypeVar

from adapters.errors import ReadFailure

T = TypeVar("T")
Occurrence = int | str | None
_SHOWN = 5


def select_occurrence(
    found: Sequence[T], occurrence: Occurrence, file: str, what: str, lines: Sequence[int] = ()
) -> Sequence[T]:
    """Return the items of `found`, which must not be empty, that `occurrence` selects.

    Without an `occurrence` there must be exactly one. `file`, `what` and `lines` are for the
    message of the ReadFailure.
    """
    if occurrence is None and len(found) > 1:
        shown = ", ".join([*map(str, lines[:_SHOWN]), *["..."] * (len(lines) > _SHOWN)])
        raise ReadFailure(
            f"{file} has {what} {len(found)} times{f' (lines {shown})' if lines else ''}. "
            'Say more exactly what to read, or choose with occurrence = "first", "last" or a count.'
        )
    if not isinstance(occurrence, int):
        return found[-1:] if occurrence == "last" else found if occurrence == "all" else found[:1]
    if occurrence > len(found):
        raise ReadFailure(
            f"{file} has no occurrence {occurrence} of {what}, only {len(found)}. "
            "The run may have stopped early."
        )
    return found[occurrence - 1 : occurrence]
