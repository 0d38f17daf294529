"""Progress messages from a long fit."""

import sys
import time

_QUIET_SECONDS = 5.0


class Progress:
    """Called with each step of a fit, it reports one every few seconds. A quick fit is silent."""

    def __init__(self, name: str, enabled: bool = True) -> None:
        self._name, self._enabled = name, enabled
        self._started = self._printed = time.monotonic()

    def __call__(self, step: str) -> None:
        now = time.monotonic()
        if self._enabled and now - self._printed >= _QUIET_SECONDS:
            self._printed = now
            print(f"fitting {self._name}, {now - self._started:.0f} s: {step}", file=sys.stderr)
