"""The coordinator's loop: hand out runs, hear results, and have them folded into the store."""

from __future__ import annotations

import heapq
import math
import queue
import re
import time
from collections import Counter
from collections.abc import Callable, Mapping
from concurrent import futures
from contextlib import suppress

from distributed import Future

from adapters.base import Point
from orchestrator.console import progress_bar, say
from orchestrator.errors import CampaignError, OutOfBudget
from orchestrator.execution import file_transfer
from orchestrator.execution.messages import Outcome, Report, RunRequest
from orchestrator.execution.worker import BATCH_SECONDS
from orchestrator.execution.worker_pool import WorkerHandle, WorkerPool
from orchestrator.storage import activity
from orchestrator.storage.compaction import Compactor
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.journal import Journal
from orchestrator.storage.record import Record
from orchestrator.storage.store import Store

FAILURES_TO_GIVE_UP = 5
_POLL_SECONDS = 0.25
_SLOWEST_POLL_SECONDS = 3.0
_FOLD_SECONDS = 2.0
_HALT_SECONDS = 3.0
_PATIENCE_SECONDS = 10.0
_LARGEST_BATCH = 1000
_FAILURES_SHOWN = 10
_MARGIN = 1.5
"""On the longest run so far, for a worker near its time limit."""


def make_runs(
    crew: WorkerPool,
    folder: ResultsFolder,
    store: Store,
    fold: Compactor,
    points: Mapping[int, Point],
    label: str,
    ending: Callable[[], Exception | None],
) -> None:
    """Run the pending rows at their points. However this ends, what finished is in the journal."""
    # Folding has a thread of its own, so that workers never wait for the store.
    with (
        progress_bar(label, len(points)) as advance,
        futures.ThreadPoolExecutor(1) as folder_thread,
    ):
        dispatch = _Dispatch(crew, folder, store, points, advance)
        folding, folded = folder_thread.submit(lambda: None), time.monotonic()
        try:
            while dispatch.step(ending()):
                if folding.done() and time.monotonic() - folded > _FOLD_SECONDS:
                    folding.result()
                    folding, folded = folder_thread.submit(fold), time.monotonic()
            folding.result()
        except BaseException:
            fold.abandon()
            with suppress(Exception):
                dispatch.halt()
            raise
    fold(final=not dispatch.waiting or isinstance(dispatch.ending, OutOfBudget))
    if dispatch.ending is not None and dispatch.waiting:
        raise dispatch.ending


class _Dispatch:
    def __init__(
        self,
        crew: WorkerPool,
        folder: ResultsFolder,
        store: Store,
        points: Mapping[int, Point],
        advance: Callable[[], None],
    ) -> None:
        self._crew, self._folder, self._advance = crew, folder, advance
        self._orders = {
            row: RunRequest(row, store.runs[row].run_id, point) for row, point in points.items()
        }
        self.waiting = sorted(points)
        """A heap of the rows that no worker holds."""
        self.ending: Exception | None = None
        """Once set, runs in flight may finish and no more begin."""
        self._done: queue.SimpleQueue[tuple[WorkerHandle, Future[Report]]] = queue.SimpleQueue()
        good = [run.seconds for run in store.runs if run.status == "ok" and run.seconds > 0]
        self._proven, self._longest = bool(good), max(good, default=0.0)
        self._typical = math.inf
        self._failures: list[str] = []
        self._deaths: Counter[int] = Counter()
        self._polled, self._last_heard = -math.inf, time.monotonic()
        self._last_busy, self._said_waiting = time.monotonic(), False

    def step(self, ending: Exception | None) -> bool:
        """Deal with whatever has happened, and say whether there is more to do."""
        if ending and not self.ending:
            self.ending, self._polled = ending, -math.inf
        quiet = time.monotonic() - self._last_heard  # Long runs need no close watch.
        if time.monotonic() - self._polled > min(_POLL_SECONDS + quiet / 20, _SLOWEST_POLL_SECONDS):
            self._poll()
        if self.ending is None:
            self._hand_out()
        if not any(hand.batches for hand in self._crew.hands.values()):
            if self.ending is not None or not self.waiting:
                return False
            self._explain_idleness()
        else:
            self._last_busy = time.monotonic()
        self._collect(_POLL_SECONDS)
        return True

    def halt(self) -> None:
        """End the runs in flight, and take in what has finished."""
        deadline = time.monotonic() + _HALT_SECONDS
        while any(h.batches for h in self._crew.hands.values()) and time.monotonic() < deadline:
            for hand, report in self._crew.poll(1, halt=True):
                self._hear(hand, report)
            self._collect(0.05)

    def _poll(self) -> None:
        for hand in self._crew.refresh():
            self._lose(hand)
        for hand, report in self._crew.poll(0 if self.ending is None else 1):
            hand.running = report.running
            self._hear(hand, report)
        activity.publish(
            self._folder, {h.address: h.running for h in self._crew.hands.values() if h.batches}
        )
        self._polled = time.monotonic()

    def _hand_out(self) -> None:
        hands = self._crew.hands.values()
        free = [h for h in hands if self._has_time(h) for _ in range(h.slots - len(h.batches))]
        if free and not self.waiting and any(len(h.rows) > len(h.batches) for h in hands):
            for hand, report in self._crew.poll(take_back=0.5):
                self._hear(hand, report)
        slots = sum(hand.slots for hand in hands)
        for hand in free:
            if not self.waiting:
                break
            # Runs go singly until one has worked, and so do those that a worker died holding.
            size = min(2 * BATCH_SECONDS / self._typical, len(self.waiting) / slots, _LARGEST_BATCH)
            rows = [heapq.heappop(self.waiting)]
            while (
                self._proven
                and len(rows) < size
                and not self._deaths.keys() & {rows[0], self.waiting[0]}
            ):
                rows.append(heapq.heappop(self.waiting))
            seconds = min(BATCH_SECONDS, hand.ends - time.monotonic() - self._needed(hand))
            future = self._crew.send(hand, [self._orders[row] for row in rows], seconds)
            future.add_done_callback(lambda done, hand=hand: self._done.put((hand, done)))

    def _needed(self, hand: WorkerHandle) -> float:
        """The time that a run may take: its timeout, if that can ever fit."""
        timeout = self._crew.job.setup.timeout
        return timeout if timeout and timeout < hand.lifetime / 2 else _MARGIN * self._longest

    def _has_time(self, hand: WorkerHandle) -> bool:
        left = hand.ends - time.monotonic()
        return left > self._needed(hand) or (not hand.used and left > self._longest)

    def _explain_idleness(self) -> None:
        if not self._said_waiting and time.monotonic() - self._last_busy > _PATIENCE_SECONDS:
            lacking = "with time left for a run" if self._crew.hands else "to start"
            say(f"Waiting for Dask workers {lacking}. Ctrl-C stops, and the same command resumes.")
            self._said_waiting = True

    def _collect(self, patience: float) -> None:
        with suppress(queue.Empty):
            while True:
                hand, future = self._done.get(timeout=patience)
                patience = 0
                if future in hand.batches:
                    self._receive(hand, future)

    def _receive(self, hand: WorkerHandle, future: Future[Report]) -> None:
        try:
            report = future.result(timeout=_PATIENCE_SECONDS * 6)
        except Exception as error:
            if hand.address in self._crew.client.nthreads():
                raise CampaignError(f"The Dask worker {hand.address} failed: {error!r}.") from None
            return  # The next poll finds it gone.
        hand.batches.remove(future)
        self._last_heard = time.monotonic()
        self._hear(hand, report)
        if (
            self._crew.replaceable
            and self.waiting
            and not hand.batches
            and not self._has_time(hand)
        ):
            self._crew.retire(hand)

    def _hear(self, hand: WorkerHandle, report: Report) -> None:
        for outcome in report.finished:
            hand.rows.discard(outcome.row)
            self._take(outcome)
        for row in report.returned:
            hand.rows.discard(row)
            heapq.heappush(self.waiting, row)
        hand.running = [running for running in hand.running if running.row in hand.rows]
        if report.fault and self.ending is None:
            self.ending = CampaignError(f"{report.fault} Finished runs are kept.")

    def _take(self, outcome: Outcome) -> None:
        if outcome.record is not None:
            Journal(self._folder).write_encoded(self._orders[outcome.row].run_id, outcome.record)
        if outcome.files is not None:
            file_transfer.unpack(
                outcome.files, self._folder.clear_home(outcome.row, outcome.status)
            )
        self._advance()
        seconds = max(outcome.seconds, 1e-4)
        self._typical = (
            seconds if self._typical == math.inf else 0.8 * self._typical + 0.2 * seconds
        )
        if outcome.status == "ok":
            self._proven, self._longest = True, max(self._longest, seconds)
            return
        self._failures.append(re.sub(r"[-+]?\d[\d.eE+-]*", "#", outcome.message))
        files = shown(self._folder.failed / str(outcome.row))
        if len(self._failures) <= _FAILURES_SHOWN:
            say(f"run {outcome.row} failed: {outcome.message} Its files: {files}")
        alike = len(self._failures) >= FAILURES_TO_GIVE_UP and len(set(self._failures)) == 1
        if alike and not self._proven and self.ending is None:
            self.ending = CampaignError(
                f"The first {len(self._failures)} runs all failed alike, so no more were started: "
                f"{outcome.message} See {files}, or try `simdouble check`. Running again goes on."
            )

    def _lose(self, hand: WorkerHandle) -> None:
        """A worker may die for its own reasons, so a run is blamed only when that happens again."""
        self._crew.client.cancel(list(hand.batches))
        journal, known = Journal(self._folder), {running.row for running in hand.running}
        hand.batches.clear()
        for row in sorted(hand.rows):
            order = self._orders[row]
            if journal.path(order.run_id).exists():
                self._take(Outcome(row, *journal.outcome(order.run_id)))
                continue
            self._deaths[row] += row in known or len(hand.rows) <= hand.slots
            if self._deaths[row] <= 1 + self._crew.job.retries:
                heapq.heappush(self.waiting, row)
                continue
            message = f"its Dask worker died each of the {self._deaths[row]} times that it was run."
            record = Record(order.run_id, dict(order.point), "failed", message, math.nan)
            self._take(Outcome(row, "failed", message, record=record.encode()))
