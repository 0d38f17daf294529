"""Progress messages from a long build."""

import time

from orchestrator.console import say

_QUIET_SECONDS = 5.0


class Progress:
    """Called before each step of a build, it reports one every few seconds."""

    def __init__(self) -> None:
        self._started = self._said = time.monotonic()

    def __call__(self, step: str) -> None:
        if (now := time.monotonic()) - self._said >= _QUIET_SECONDS:
            self._said = now
            say(f"building the substitute, {now - self._started:.0f} s: {step}")
