"""Messages and the progress bar, sent through the "orchestrator" logger.

Until the program sets up a logging handler of its own, they are printed on standard error.
"""

import errno
import logging
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, TextIO, cast

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class _ForgivingStream:
    """A text stream whose failures are ignored, so that no message can end a campaign."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._ignoring_failure():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._ignoring_failure():
            self._stream.flush()

    @contextmanager
    def _ignoring_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # A closed terminal or pipe never comes back, and Python flushes once more as it exits.
            if error.errno in (errno.EIO, errno.EPIPE):
                with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                    os.dup2(nowhere.fileno(), self._stream.fileno())


def forgiving(stream: TextIO) -> TextIO:
    """Wrap a stream so that writing to it is harmless once its terminal or pipe has closed."""
    return cast(TextIO, _ForgivingStream(stream)) if stream else stream


class _DefaultHandler(logging.Handler):
    """Prints each record on standard error, unless another handler will receive it."""

    forced = False
    """Whether to print regardless of other handlers."""

    def is_in_use(self) -> bool:
        others = [handler for handler in _logger.handlers if handler is not self]
        return self.forced or not (others or (_logger.propagate and logging.root.handlers))

    def emit(self, record: logging.LogRecord) -> None:
        if self.is_in_use():
            prefix = "warning: " if record.levelno == logging.WARNING else ""
            # sys.stderr is looked up each time, because a progress bar replaces it while it shows.
            print(prefix + record.getMessage(), file=forgiving(sys.stderr), flush=True)


_logger = logging.getLogger("orchestrator")
_default_handler = _DefaultHandler()
_logger.addHandler(_default_handler)
if _logger.level == logging.NOTSET:  # A level that was set before this import stands.
    _logger.setLevel(logging.INFO)


def say(message: str) -> None:
    """Log a message at level INFO."""
    _logger.info(printable(message), stacklevel=2)


def warn(message: str) -> None:
    """Log a message at level WARNING. On standard error it is headed "warning: "."""
    _logger.warning(printable(message), stacklevel=2)


def printable(text: str) -> str:
    """Replace control characters by "?", so that a simulator's output cannot steer the terminal."""
    return _CONTROL.sub("?", text)


def counted(count: int, noun: str) -> str:
    """A count with its noun in the right number: "1 run", "1,200 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@contextmanager
def on_standard_error() -> Iterator[None]:
    """Keep messages on standard error, even if a plugin gives the root logger a handler."""
    before = _default_handler.forced, _logger.propagate
    _default_handler.forced, _logger.propagate = True, False
    try:
        yield
    finally:
        _default_handler.forced, _logger.propagate = before


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[..., None]]:
    """Show the progress of `total` runs. Yields the function that counts more as done.

    The bar is drawn only while INFO messages go to standard error. Otherwise the final count is
    logged in its place.
    """
    from rich import progress
    from rich.console import Console

    drawn = _logger.isEnabledFor(logging.INFO) and _default_handler.is_in_use()
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True, file=forgiving(_unproxied(sys.stderr))),
        redirect_stdout=False,
        refresh_per_second=4,
    )
    with bar if drawn else nullcontext():
        task = bar.add_task(label, total=total)
        yield lambda runs=1: bar.advance(task, runs)
    if not drawn:
        say(f"{label}: {bar.tasks[0].completed:,.0f} of {counted(total, 'run')} finished.")


def _unproxied(stream: TextIO) -> TextIO:
    """The real stream, if another progress bar has replaced it."""
    return getattr(stream, "rich_proxied_file", stream)


@contextmanager
def warnings_said() -> Iterator[None]:
    """Catch the Python warnings raised inside, and log each distinct one at the end."""
    from emulator.errors import EmulatorWarning

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EmulatorWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        warn(message)
