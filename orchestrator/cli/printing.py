"""Printing a command's results, and turning bad input into exit code 2."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from orchestrator.console import printable
from orchestrator.errors import StudyError


@contextmanager
def as_study_error() -> Iterator[None]:
    """Raise a bad table or setting again as a StudyError, which exits with 2."""
    from adapters.parsing.tables import TableError
    from emulator import InputError

    try:
        yield
    except (TableError, InputError) as error:
        raise StudyError(str(error)) from None


@contextmanager
def ignoring_broken_pipe() -> Iterator[None]:
    """Stop writing quietly if standard output is closed early, as by `head`."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show(text: str) -> None:
    """Print a result, escaping what the terminal's encoding cannot show."""
    with ignoring_broken_pipe():
        encoded = (printable(text) + "\n").encode(sys.stdout.encoding, "backslashreplace")
        sys.stdout.buffer.write(encoded)


def show_json(plain: Any) -> None:
    show(json.dumps(plain, allow_nan=False))
