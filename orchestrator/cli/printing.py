"""How commands meet bad input, and print what they have found."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from orchestrator.console import printable
from orchestrator.errors import StudyError


@contextmanager
def bad_input() -> Iterator[None]:
    from adapters.parsing.tables import TableError
    from emulator import InputError

    try:
        yield
    except (TableError, InputError) as error:
        raise StudyError(str(error)) from None


@contextmanager
def reader_may_leave() -> Iterator[None]:
    """A pipe closed early, as by `head`, is no error."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show(text: str) -> None:
    with reader_may_leave():
        encoded = (printable(text) + "\n").encode(sys.stdout.encoding, "backslashreplace")
        sys.stdout.buffer.write(encoded)


def show_json(plain: Any) -> None:
    show(json.dumps(plain, allow_nan=False))
