"""The coordinator's loop: submit runs to Dask workers, collect results, and store them."""

from __future__ import annotations

import heapq
import math
import queue
import time
from collections import Counter
from collections.abc import Callable, Mapping
from concurrent import futures
from contextlib import suppress
from typing import cast

from distributed import Future

from adapters.base import Point
from orchestrator.console import progress_bar, say
from orchestrator.errors import CampaignError, OutOfBudget
from orchestrator.execution.ledger import Ledger, PointsOf
from orchestrator.execution.messages import Outcome, RunRequest, WorkerReport
from orchestrator.execution.outages import OutageWatch
from orchestrator.execution.probing import Prober
from orchestrator.execution.worker import BATCH_SECONDS
from orchestrator.execution.worker_pool import WorkerHandle, WorkerPool
from orchestrator.storage import activity
from orchestrator.storage.compaction import Compactor
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.record import Record
from orchestrator.storage.store import Store

_POLL_SECONDS = 0.25
_SLOWEST_POLL_SECONDS = 3.0
_HALT_SECONDS = 3.0
_PATIENCE_SECONDS = 10.0
_LARGEST_BATCH = 1000
_FAILURES_SHOWN = 10
_TIME_MARGIN = 1.5
"""A worker near its time limit needs this multiple of the longest run so far to start one."""


def make_runs(
    pool: WorkerPool,
    folder: ResultsFolder,
    store: Store,
    compact: Compactor,
    points: Mapping[int, Point],
    label: str,
    stop_reason: Callable[[], Exception | None],
    watch: OutageWatch,
    points_of: PointsOf,
) -> None:
    """Make the runs in `points`, given by row, with a progress bar headed `label`.

    `stop_reason` is asked repeatedly. Once it returns an exception, runs in flight finish, no more
    begin, and that exception is raised if any are left. However this ends, every finished run is in
    the journal or the store. After an outage, runs that are not in `points` may be made too, and
    `points_of` gives their points.
    """
    with (
        progress_bar(label, len(points)) as advance,
        futures.ThreadPoolExecutor(1) as compaction_thread,
    ):
        ledger = Ledger(folder, store, compact, points_of, compaction_thread)
        scheduler = _BatchScheduler(pool, ledger, watch, points, advance)
        try:
            while scheduler.step(stop_reason()):
                ledger.compact_when_due()
            ledger.await_compaction()
        except BaseException as error:
            compact.abandon()
            if isinstance(error, Exception):
                pool.require_scheduler()  # Dask reports its loss in many ways.
            with suppress(Exception):
                scheduler.halt()
            raise
    compact(final=not scheduler.waiting or isinstance(scheduler.stop_reason, OutOfBudget))
    if scheduler.stop_reason is not None and scheduler.waiting:
        raise scheduler.stop_reason


class _BatchScheduler:
    """Decides which runs go to which Dask worker, in batches, and tracks what becomes of them."""

    def __init__(
        self,
        pool: WorkerPool,
        ledger: Ledger,
        watch: OutageWatch,
        points: Mapping[int, Point],
        advance: Callable[[int], None],
    ) -> None:
        self._pool, self._ledger, self._advance = pool, ledger, advance
        self._points, self._counted = dict(points), set(points)
        self._prober = Prober(watch, ledger.folder, ledger.successes, self._withdraw)
        self.waiting = sorted(points)
        """A heap of the rows that no worker holds."""
        self.stop_reason: Exception | None = None
        """Once set, runs in flight may finish and no more begin."""
        self._done: queue.SimpleQueue[tuple[WorkerHandle, Future[WorkerReport]]] = (
            queue.SimpleQueue()
        )
        self._typical_seconds = math.inf
        self._failures = 0
        self._worker_deaths: Counter[int] = Counter()
        self._polled, self._last_heard = -math.inf, time.monotonic()
        self._last_busy, self._said_waiting = time.monotonic(), False

    def step(self, stop_reason: Exception | None) -> bool:
        """Handle whatever has happened since the last step. Returns whether work remains."""
        self._pool.require_scheduler()
        stop_reason = stop_reason or self._pool.fault
        if stop_reason and not self.stop_reason:
            self.stop_reason, self._polled = stop_reason, -math.inf
        # Poll less often while no batch finishes, since the runs are then long ones.
        quiet = time.monotonic() - self._last_heard
        if time.monotonic() - self._polled > min(_POLL_SECONDS + quiet / 20, _SLOWEST_POLL_SECONDS):
            self._poll()
        workers, prober = self._pool.workers.values(), self._prober
        if self.stop_reason is None:
            prober.review((t for worker in workers for t in worker.batches.values()), self.waiting)
            self._submit_batches()
        if not any(worker.batches for worker in workers):
            if prober.outage and isinstance(self.stop_reason, OutOfBudget):
                self.stop_reason = prober.give_up()
            self.stop_reason = self.stop_reason or prober.verdict
            if self.stop_reason is not None or not (self.waiting or prober.holds_runs):
                return False
            if prober.is_wanted or not prober.holds_runs:
                self._explain_idleness()
        else:
            self._last_busy = time.monotonic()
        self._collect(_POLL_SECONDS)
        return True

    def halt(self) -> None:
        """Interrupt the runs in flight, and collect those that have finished."""
        deadline = time.monotonic() + _HALT_SECONDS
        while any(w.batches for w in self._pool.workers.values()) and time.monotonic() < deadline:
            for worker, report in self._pool.poll(1, halt=True):
                self._apply_report(worker, report)
            self._collect(0.05)

    def _poll(self) -> None:
        """Notice workers that have joined or died, and get a report from each busy one."""
        for worker in self._pool.refresh():
            self._recover_from_lost_worker(worker)
        for worker, report in self._pool.poll(0 if self.stop_reason is None else 1):
            worker.running = report.running
            self._apply_report(worker, report)
        activity.publish(
            self._ledger.folder,
            {w.address: w.running for w in self._pool.workers.values() if w.batches},
        )
        self._polled = time.monotonic()

    def _submit_batches(self) -> None:
        """Give a batch to each free slot. If no run is waiting, steal some from busy workers."""
        workers = self._pool.workers.values()
        free = [w for w in workers if self._has_time(w) for _ in range(w.slots - len(w.batches))]
        if free and not self.waiting and any(len(w.rows) > len(w.batches) for w in workers):
            for worker, report in self._pool.poll(steal=0.5):
                self._apply_report(worker, report)
        if free and self._prober.is_wanted:
            self._submit_probe(free.pop())
        slots = sum(worker.slots for worker in workers)
        for worker in free:
            if not self.waiting or self._prober.holds_runs:
                break
            # Batches hold a single run until some run has succeeded. A run that was in flight
            # when a worker died is also sent alone.
            size = min(
                2 * BATCH_SECONDS / self._typical_seconds, len(self.waiting) / slots, _LARGEST_BATCH
            )
            rows = [heapq.heappop(self.waiting)]
            while (
                self._ledger.longest_seconds
                and len(rows) < size
                and not self._worker_deaths.keys() & {rows[0], self.waiting[0]}
            ):
                rows.append(heapq.heappop(self.waiting))
            self._submit(worker, [self._request(row) for row in rows])

    def _submit_probe(self, worker: WorkerHandle) -> None:
        row = cast(int, self._prober.probe)
        if row == self._prober.control:
            self._points |= self._ledger.points([row])
        else:
            self.waiting.remove(row)
            heapq.heapify(self.waiting)
        self._submit(worker, [self._request(row)])
        self._prober.sent()

    def _request(self, row: int) -> RunRequest:
        run_id = self._ledger.store.runs[row].run_id
        return RunRequest(row, run_id, self._points[row], control=row == self._prober.control)

    def _submit(self, worker: WorkerHandle, requests: list[RunRequest]) -> None:
        spare = worker.deadline - time.monotonic() - self._seconds_needed(worker)
        future = self._pool.submit(worker, requests, min(BATCH_SECONDS, spare))
        future.add_done_callback(lambda done: self._done.put((worker, done)))

    def _withdraw(self, rows: list[int]) -> None:
        """Queue failed runs again. Some may belong to an earlier stage."""
        points = self._ledger.points(rows)
        self._ledger.withdraw(list(points))
        self._points |= points
        self._advance(-len(self._counted & points.keys()))
        for row in points:
            heapq.heappush(self.waiting, row)

    def _seconds_needed(self, worker: WorkerHandle) -> float:
        """The time to allow for a run on this worker.

        That is the simulator's timeout, if it is under half of the worker's lifetime. Otherwise it
        is the longest run so far, with a margin.
        """
        timeout = self._pool.job.setup.timeout
        return (
            timeout
            if timeout and timeout < worker.lifetime / 2
            else _TIME_MARGIN * self._ledger.longest_seconds
        )

    def _has_time(self, worker: WorkerHandle) -> bool:
        """Whether a run can finish before the worker's time limit. Its first needs no margin."""
        left = worker.deadline - time.monotonic()
        return left > self._seconds_needed(worker) or (
            not worker.used and left > self._ledger.longest_seconds
        )

    def _explain_idleness(self) -> None:
        """Tell the user, once, that the campaign has been waiting for workers."""
        if not self._said_waiting and time.monotonic() - self._last_busy > _PATIENCE_SECONDS:
            lacking = "with time left for a run" if self._pool.workers else "to start"
            say(f"Waiting for Dask workers {lacking}. Ctrl-C stops, and the same command resumes.")
            self._said_waiting = True

    def _collect(self, timeout: float) -> None:
        """Receive every finished batch, waiting up to `timeout` seconds for the first."""
        with suppress(queue.Empty):
            while True:
                worker, future = self._done.get(timeout=timeout)
                timeout = 0
                if future in worker.batches:
                    self._receive_batch(worker, future)

    def _receive_batch(self, worker: WorkerHandle, future: Future[WorkerReport]) -> None:
        """Apply a finished task's report, and retire its worker if that is out of time."""
        try:
            report = future.result(timeout=_PATIENCE_SECONDS * 6)
        except Exception as error:
            if worker.address in self._pool.client.nthreads():
                raise CampaignError(
                    f"The Dask worker {worker.address} failed: {error!r}."
                ) from None
            return  # The worker has died, which the next poll will find.
        del worker.batches[future]
        self._last_heard = time.monotonic()
        self._apply_report(worker, report)
        if (
            self._pool.replaceable
            and self.waiting
            and not worker.batches
            and not self._has_time(worker)
        ):
            self._pool.retire(worker)

    def _apply_report(self, worker: WorkerHandle, report: WorkerReport) -> None:
        for outcome in report.finished:
            worker.rows.discard(outcome.row)
            self._record_outcome(outcome, report.clock - outcome.started)
        for row in report.returned:
            worker.rows.discard(row)
            if not self._prober.came_back(row):
                heapq.heappush(self.waiting, row)
        worker.running = [running for running in worker.running if running.row in worker.rows]
        if report.fatal_error and self.stop_reason is None:
            self.stop_reason = CampaignError(f"{report.fatal_error} Finished runs are kept.")

    def _record_outcome(self, outcome: Outcome, age: float = 0.0) -> None:
        """Store and count a finished run, whose last attempt began `age` seconds ago."""
        if outcome.row != self._prober.control:
            self._ledger.record(outcome)
            self._advance(outcome.row in self._counted)
            seconds = max(outcome.seconds, 1e-4)
            self._typical_seconds = (
                seconds
                if self._typical_seconds == math.inf
                else 0.8 * self._typical_seconds + 0.2 * seconds
            )
            if outcome.status != "ok":
                self._failures += 1
                if self._failures <= _FAILURES_SHOWN:
                    files = shown(self._ledger.folder.failed / str(outcome.row))
                    say(f"run {outcome.row} failed: {outcome.message} Its files: {files}")
        self._prober.finished(outcome, time.monotonic() - age)

    def _recover_from_lost_worker(self, worker: WorkerHandle) -> None:
        """Queue a dead worker's unfinished runs again.

        A worker may die for reasons of its own, so a run is failed only when the number of workers
        that died under it exceeds one plus the study's retries.
        """
        self._pool.client.cancel(list(worker.batches))
        self._pool.require_scheduler()
        journal, known = self._ledger.journal, {running.row for running in worker.running}
        worker.batches.clear()
        for row in sorted(worker.rows):
            if self._prober.came_back(row):
                continue
            request = self._request(row)
            if journal.path(request.run_id).exists():
                self._record_outcome(Outcome(row, *journal.outcome(request.run_id)))
                continue
            self._worker_deaths[row] += row in known or len(worker.rows) <= worker.slots
            if self._worker_deaths[row] <= 1 + self._pool.job.retries:
                heapq.heappush(self.waiting, row)
                continue
            deaths = self._worker_deaths[row]
            message = f"its Dask worker died each of the {deaths} times that it was run."
            record = Record(request.run_id, dict(request.point), "failed", message, math.nan)
            self._record_outcome(Outcome(row, "failed", message, record=record.encode()))
