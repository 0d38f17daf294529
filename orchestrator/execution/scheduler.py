"""The coordinator's loop: submit runs to Dask workers, collect results, and store them."""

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
from orchestrator.execution.messages import Outcome, RunRequest, WorkerReport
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
_COMPACTION_SECONDS = 2.0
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
) -> None:
    """Make the runs in `points`, given by row, with a progress bar headed `label`.

    `stop_reason` is asked repeatedly. Once it returns an exception, runs in flight finish, no more
    begin, and that exception is raised if any are left. However this ends, every finished run is in
    the journal or the store.
    """
    # Compaction has a thread of its own, so that workers never wait for the store.
    with (
        progress_bar(label, len(points)) as advance,
        futures.ThreadPoolExecutor(1) as compaction_thread,
    ):
        scheduler = _BatchScheduler(pool, folder, store, points, advance)
        compaction, compacted = compaction_thread.submit(lambda: None), time.monotonic()
        try:
            while scheduler.step(stop_reason()):
                if compaction.done() and time.monotonic() - compacted > _COMPACTION_SECONDS:
                    compaction.result()
                    compaction, compacted = compaction_thread.submit(compact), time.monotonic()
            compaction.result()
        except BaseException:
            compact.abandon()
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
        folder: ResultsFolder,
        store: Store,
        points: Mapping[int, Point],
        advance: Callable[[], None],
    ) -> None:
        self._pool, self._folder, self._advance = pool, folder, advance
        self._requests = {
            row: RunRequest(row, store.runs[row].run_id, point) for row, point in points.items()
        }
        self.waiting = sorted(points)
        """A heap of the rows that no worker holds."""
        self.stop_reason: Exception | None = None
        """Once set, runs in flight may finish and no more begin."""
        self._done: queue.SimpleQueue[tuple[WorkerHandle, Future[WorkerReport]]] = (
            queue.SimpleQueue()
        )
        good = [run.seconds for run in store.runs if run.status == "ok" and run.seconds > 0]
        self._any_succeeded, self._longest_seconds = bool(good), max(good, default=0.0)
        self._typical_seconds = math.inf
        self._failures: list[str] = []
        self._worker_deaths: Counter[int] = Counter()
        self._polled, self._last_heard = -math.inf, time.monotonic()
        self._last_busy, self._said_waiting = time.monotonic(), False

    def step(self, stop_reason: Exception | None) -> bool:
        """Handle whatever has happened since the last step. Returns whether work remains."""
        if stop_reason and not self.stop_reason:
            self.stop_reason, self._polled = stop_reason, -math.inf
        # Poll less often while no batch finishes, since the runs are then long ones.
        quiet = time.monotonic() - self._last_heard
        if time.monotonic() - self._polled > min(_POLL_SECONDS + quiet / 20, _SLOWEST_POLL_SECONDS):
            self._poll()
        if self.stop_reason is None:
            self._submit_batches()
        if not any(worker.batches for worker in self._pool.workers.values()):
            if self.stop_reason is not None or not self.waiting:
                return False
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
            self._folder, {w.address: w.running for w in self._pool.workers.values() if w.batches}
        )
        self._polled = time.monotonic()

    def _submit_batches(self) -> None:
        """Give a batch to each free slot. If no run is waiting, steal some from busy workers."""
        workers = self._pool.workers.values()
        free = [w for w in workers if self._has_time(w) for _ in range(w.slots - len(w.batches))]
        if free and not self.waiting and any(len(w.rows) > len(w.batches) for w in workers):
            for worker, report in self._pool.poll(steal=0.5):
                self._apply_report(worker, report)
        slots = sum(worker.slots for worker in workers)
        for worker in free:
            if not self.waiting:
                break
            # Batches hold a single run until some run has succeeded. A run that was in flight
            # when a worker died is also sent alone.
            size = min(
                2 * BATCH_SECONDS / self._typical_seconds, len(self.waiting) / slots, _LARGEST_BATCH
            )
            rows = [heapq.heappop(self.waiting)]
            while (
                self._any_succeeded
                and len(rows) < size
                and not self._worker_deaths.keys() & {rows[0], self.waiting[0]}
            ):
                rows.append(heapq.heappop(self.waiting))
            seconds = min(
                BATCH_SECONDS, worker.deadline - time.monotonic() - self._seconds_needed(worker)
            )
            future = self._pool.submit(worker, [self._requests[row] for row in rows], seconds)
            future.add_done_callback(lambda done, worker=worker: self._done.put((worker, done)))

    def _seconds_needed(self, worker: WorkerHandle) -> float:
        """The time to allow for a run on this worker.

        That is the simulator's timeout, if it is under half of the worker's lifetime. Otherwise it
        is the longest run so far, with a margin.
        """
        timeout = self._pool.job.setup.timeout
        return (
            timeout
            if timeout and timeout < worker.lifetime / 2
            else _TIME_MARGIN * self._longest_seconds
        )

    def _has_time(self, worker: WorkerHandle) -> bool:
        """Whether a run can finish before the worker's time limit. Its first needs no margin."""
        left = worker.deadline - time.monotonic()
        return left > self._seconds_needed(worker) or (
            not worker.used and left > self._longest_seconds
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
        worker.batches.remove(future)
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
            self._record_outcome(outcome)
        for row in report.returned:
            worker.rows.discard(row)
            heapq.heappush(self.waiting, row)
        worker.running = [running for running in worker.running if running.row in worker.rows]
        if report.fatal_error and self.stop_reason is None:
            self.stop_reason = CampaignError(f"{report.fatal_error} Finished runs are kept.")

    def _record_outcome(self, outcome: Outcome) -> None:
        """Store and count a finished run. Give up if the first runs all fail in the same way."""
        if outcome.record is not None:
            Journal(self._folder).write_encoded(self._requests[outcome.row].run_id, outcome.record)
        if outcome.files is not None:
            file_transfer.unpack(
                outcome.files, self._folder.clear_run_folder(outcome.row, outcome.status)
            )
        self._advance()
        seconds = max(outcome.seconds, 1e-4)
        self._typical_seconds = (
            seconds
            if self._typical_seconds == math.inf
            else 0.8 * self._typical_seconds + 0.2 * seconds
        )
        if outcome.status == "ok":
            self._any_succeeded, self._longest_seconds = True, max(self._longest_seconds, seconds)
            return
        # Numbers are masked, so that messages that differ only in them count as the same failure.
        self._failures.append(re.sub(r"[-+]?\d[\d.eE+-]*", "#", outcome.message))
        files = shown(self._folder.failed / str(outcome.row))
        if len(self._failures) <= _FAILURES_SHOWN:
            say(f"run {outcome.row} failed: {outcome.message} Its files: {files}")
        alike = len(self._failures) >= FAILURES_TO_GIVE_UP and len(set(self._failures)) == 1
        if alike and not self._any_succeeded and self.stop_reason is None:
            self.stop_reason = CampaignError(
                f"The first {len(self._failures)} runs all failed alike, so no more were started: "
                f"{outcome.message} See {files}, or try `simdouble check`. Running again goes on."
            )

    def _recover_from_lost_worker(self, worker: WorkerHandle) -> None:
        """Queue a dead worker's unfinished runs again.

        A worker may die for reasons of its own, so a run is failed only when the number of workers
        that died under it exceeds one plus the study's retries.
        """
        self._pool.client.cancel(list(worker.batches))
        journal, known = Journal(self._folder), {running.row for running in worker.running}
        worker.batches.clear()
        for row in sorted(worker.rows):
            request = self._requests[row]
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
