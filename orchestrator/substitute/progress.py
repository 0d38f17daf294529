"""Progress messages from a long build."""

import threading
import time
from typing import Self

from orchestrator.console import say

_QUIET_SECONDS = 10.0


class Progress:
    """Called before each step of a build. While it is entered, it reports the step now and then.

    A thread does that, so that one long step, such as the compiler's, is not silent either.
    """

    def __init__(self) -> None:
        self._step, self._done = "starting", threading.Event()
        self._reporter = threading.Thread(target=self._report, daemon=True)

    def __call__(self, step: str) -> None:
        self._step = step

    def __enter__(self) -> Self:
        self._reporter.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._done.set()
        self._reporter.join()

    def _report(self) -> None:
        started = time.monotonic()
        while not self._done.wait(_QUIET_SECONDS):
            say(f"building the substitute, {time.monotonic() - started:.0f} s: {self._step}")
