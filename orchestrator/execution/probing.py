"""What the coordinator does about a streak of failures: probe, pause, and then go on or stop."""

import math
import statistics
import time
from collections.abc import Callable, Iterable, Sequence

from orchestrator.console import counted, say, warn
from orchestrator.errors import CampaignError
from orchestrator.execution.messages import Outcome
from orchestrator.execution.outages import Failure, OutageWatch
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.store import Run

_MARGIN_SECONDS = 1.0


class Prober:
    """Holds back new runs while failures are in doubt, and asks for the run that settles it.

    The first probe is the last run that is waiting, which has to be made anyway and is likely to
    lie outside a region of failures. If that fails, control runs follow. If the simulator
    works, one run of the streak has a retrial, which decides for the others.

    `successes` gives the runs that can serve as controls. `withdraw` makes failed runs pending.
    """

    def __init__(
        self,
        watch: OutageWatch,
        folder: ResultsFolder,
        successes: Callable[[], Sequence[Run]],
        withdraw: Callable[[list[int]], None],
    ) -> None:
        self._watch, self._folder = watch, folder
        self._successes, self._withdraw = successes, withdraw
        self.probe: int | None = None
        """The row of the probe that is wanted or in flight."""
        self.control: int | None = None
        """The same row, if the probe is a control run."""
        self.outage = ""
        """The message with which runs fail, while an outage lasts."""
        self.verdict: CampaignError | None = None
        """Why no more runs should begin."""
        self._sent: float | None = None
        self._retrials: dict[int, list[Failure]] = {}
        """The streak for which each retrial stands, by its row."""
        self._first_kinds: set[str] = set()
        self._scouted, self._resume_at, self._failing_seconds = False, -math.inf, 0.0

    @property
    def is_wanted(self) -> bool:
        """Whether the probe is yet to be sent to a worker."""
        return self.probe is not None and self._sent is None

    @property
    def holds_runs(self) -> bool:
        """Whether other runs must wait. They need not once the probe has outlived the failures."""
        if self._sent is not None:
            return time.monotonic() - self._sent < 2 * self._failing_seconds + _MARGIN_SECONDS
        return self.probe is not None or bool(self.outage or self.verdict)

    def sent(self) -> None:
        self._sent = time.monotonic()

    def came_back(self, row: int) -> bool:
        """Note that a worker no longer holds a run. Returns whether it was a control run."""
        was_control = row == self.control
        if row == self.probe:
            self.probe = self.control = self._sent = None
        return was_control

    def review(self, in_flight: Iterable[float], waiting: Sequence[int]) -> None:
        """Decide whether a probe is needed. `in_flight` is when the unfinished runs began."""
        while self._watch.ended_streaks:
            ended = self._watch.ended_streaks.pop()
            self._retrials[row := ended[len(ended) // 2].row] = ended
            self._withdraw([row])
        if self.probe is not None:
            return
        if self.outage:
            self._withdraw_failures()
            if time.monotonic() >= self._resume_at and not self.verdict:
                self.probe = self.control = self._watch.choose_control(self._successes()).row
        elif not (self.verdict or self._retrials) and (streak := self._watch.streak(in_flight)):
            self._doubt(streak, waiting)

    def finished(self, outcome: Outcome, started: float) -> None:
        """Take note of a run's end. `started` is on the coordinator's clock."""
        if ended := self._retrials.pop(outcome.row, None):
            self._judge_retrial(outcome, ended)
        if self.came_back(outcome.row):
            self._judge(outcome)
        elif outcome.status != "ok":
            self._watch.failed(Failure(outcome.row, outcome.message, started, outcome.seconds))
        elif not self.outage:
            self._watch.succeeded(started)
            self._watch.paused, self.verdict = 0.0, None
            self._scouted &= bool(self._watch.failures)
            if unproven := self._watch.unproven:
                self._watch.unproven = []
                say(
                    f"The simulator works now, so the {counted(len(unproven), 'run')} that failed "
                    "before any had succeeded are made again."
                )
                self._withdraw(unproven)

    def give_up(self) -> CampaignError:
        """End the campaign in an outage, and return the error that says so."""
        self._withdraw_failures()
        return CampaignError(
            f"The simulator still fails at a point where it succeeded before: {self.outage} The "
            "runs that failed in this outage are pending, and finished runs are kept. Once "
            "`simdouble check` passes, the same command resumes. simulator.outage_seconds sets "
            "how long to wait."
        )

    def _doubt(self, streak: list[Failure], waiting: Sequence[int]) -> None:
        self._failing_seconds = max(failure.seconds for failure in streak)
        if not (successes := self._successes()):
            self._stop_if_alike()
        elif waiting and not self._scouted:
            self.probe, self._scouted = max(waiting), True
        else:
            self.probe = self.control = self._watch.choose_control(successes).row
            say(
                f"{len(streak)} runs in a row failed. Run {self.control}, which succeeded, is "
                "repeated to see whether the simulator still works."
            )

    def _stop_if_alike(self) -> None:
        """With no success to repeat, an outage cannot be told from a mistake in the study."""
        failures = self._watch.take_failures()
        self._first_kinds |= {failure.kind for failure in failures}
        if len(self._first_kinds) == 1:
            last = failures[-1]
            self.verdict = CampaignError(
                f"The first {len(failures)} runs all failed alike, so no more were started: "
                f"{last.message} See {shown(self._folder.failed / str(last.row))}, or try "
                "`simdouble check`. Running again goes on."
            )

    def _judge(self, control: Outcome) -> None:
        self._scouted = False
        if control.status == "ok" and self.outage:
            say("The simulator works again, and the campaign goes on.")
            self._withdraw_failures()
            self.outage = ""
        elif control.status == "ok":
            say("It does.")
            if failures := self._watch.take_failures():
                self._watch.ended_streaks.append(failures)
        else:
            if not self.outage:
                warn(f"Run {control.row} now fails too, so this is an outage: {control.message}")
            self.outage = control.message or control.status
            self._watch.outage_found(control.message)
            self._withdraw_failures()
            typical = statistics.median(run.seconds for run in self._successes())
            if pause := self._watch.next_pause(typical):
                say(f"Trying again in {pause:g} s. The runs that failed meanwhile are pending.")
                self._resume_at = time.monotonic() + pause
            else:
                self.verdict = self.give_up()

    def _judge_retrial(self, retrial: Outcome, streak: list[Failure]) -> None:
        if retrial.status == "ok":
            say(f"Run {retrial.row} succeeds now, so the runs that failed with it are made again.")
            self._withdraw([failure.row for failure in streak if failure.row != retrial.row])
        else:
            self._watch.accept(streak)

    def _withdraw_failures(self) -> None:
        if failures := self._watch.take_failures():
            self._withdraw([failure.row for failure in failures])
