"""Telling an outage, such as a licence server's, from a region in which runs really fail.

Both give a streak of failures. The test is a control run: a point that succeeded before is run
again. If that fails too, the fault is not in the points. If the simulator works, an outage may have
just ended, so one of the failed runs is tried again.
"""

import itertools
import math
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from orchestrator.storage.store import Run

STREAK = 5
"""So many like failures in a row are suspect, and so are twice as many of any kinds."""
_LONGEST_STREAK = 80
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 2.0, 300.0
_LEAST_PATIENCE_SECONDS, _MOST_PATIENCE_SECONDS = 60.0, 3600.0
_PATIENCE_IN_RUNS = 10
_START_SECONDS = 5.0
"""Runs that begin this close together may ask for their licences in either order."""


class Failure(NamedTuple):
    row: int
    message: str
    started: float
    """When its last attempt began, on the coordinator's monotonic clock."""
    seconds: float

    @property
    def kind(self) -> str:
        return _kind_of(self.message)


def _kind_of(message: str) -> str:
    """A message without the words that hold digits, such as times, hosts and values."""
    return " ".join(word for word in message.split() if not any(map(str.isdigit, word)))


class OutageWatch:
    """A campaign's recent failures, and its pauses. It lasts from one stage to the next.

    `patience` is how many seconds to wait for an outage to end. By default that is ten typical
    runs, but at least a minute and at most an hour.
    """

    def __init__(self, runs: Sequence[Run], patience: float | None) -> None:
        self.failures: list[Failure] = []
        """The failures that began after the latest run that is known to have succeeded."""
        self.ended_streaks: list[list[Failure]] = []
        """Suspect streaks after which the simulator worked, and which are yet to be tested."""
        self.paused = 0.0
        """The seconds of pause since a new run last succeeded."""
        self._patience, self._last_success = patience, -math.inf
        self._suspect_at: dict[str, int] = {}
        self._controls_made = 0
        self._borderline: deque[Failure] = deque(maxlen=_LONGEST_STREAK)
        never_worked = not any(run.status == "ok" for run in runs)
        failed = [run.row for run in runs if run.status in ("failed", "timeout")]
        self.unproven = failed if never_worked and len(failed) >= STREAK else []
        """The runs that failed in earlier campaigns, if the simulator had never worked then."""

    def succeeded(self, started: float) -> None:
        # A run that began before an outage may hold its licence and succeed during it.
        self._last_success = max(self._last_success, started)
        if self._is_suspect(ended := [f for f in self.failures if f.started <= started]):
            self.ended_streaks.append(ended)
        else:
            self._borderline += ended
        self.failures = [failure for failure in self.failures if failure.started > started]

    def failed(self, failure: Failure) -> None:
        is_recent = failure.started > self._last_success
        (self.failures if is_recent else self._borderline).append(failure)

    def outage_found(self, message: str) -> None:
        """Add to the failures those with the outage's message that began as it did."""
        since = self._last_success - _START_SECONDS
        self.failures += [
            f for f in self._borderline if f.started > since and f.kind == _kind_of(message)
        ]
        self._borderline.clear()

    def streak(self, in_flight: Iterable[float]) -> list[Failure]:
        """The failures that are suspect, or none. `in_flight` is when the unfinished runs began.

        A streak is counted in the order of starting, since failures tend to finish first.
        """
        if len(self.failures) < STREAK:
            return []
        starts: list[tuple[float, Failure | None]] = [(f.started, f) for f in self.failures]
        starts += [(started, None) for started in in_flight]
        starts.sort(key=lambda start: start[0])
        for _, group in itertools.groupby(starts, key=lambda start: start[1] is None):
            if self._is_suspect(streak := [failure for _, failure in group if failure]):
                return streak
        return []

    def _is_suspect(self, streak: list[Failure]) -> bool:
        kinds = Counter(failure.kind for failure in streak)
        needed = {kind: self._suspect_at.get(kind, STREAK) for kind in kinds}
        alike = any(kinds[kind] >= needed[kind] for kind in kinds)
        return alike or len(streak) >= 2 * max(needed.values(), default=STREAK)

    def accept(self, failures: list[Failure]) -> None:
        """Take failures as real. More of their kinds are then needed to raise a doubt."""
        for kind in {failure.kind for failure in failures}:
            self._suspect_at[kind] = min(4 * self._suspect_at.get(kind, STREAK), _LONGEST_STREAK)

    def take_failures(self) -> list[Failure]:
        failures, self.failures = self.failures, []
        return failures

    def choose_control(self, successes: Sequence[Run]) -> Run:
        """One of the three quickest runs. They take turns, in case one is unreliable."""
        quickest = sorted(successes, key=lambda run: run.seconds)[:3]
        self._controls_made += 1
        return quickest[(self._controls_made - 1) % len(quickest)]

    def next_pause(self, typical_seconds: float) -> float:
        """The seconds to wait before the next control run, or 0 if patience has run out."""
        patience = self._patience
        if patience is None:
            patience = max(_PATIENCE_IN_RUNS * typical_seconds, _LEAST_PATIENCE_SECONDS)
            patience = min(patience, _MOST_PATIENCE_SECONDS)
        pause = min(self.paused + _FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS)
        pause = max(min(pause, patience - self.paused), 0)
        self.paused += pause
        return pause
