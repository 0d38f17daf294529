"""The coordinator's dealings with the journal and the store while runs are being made."""

import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent import futures
from dataclasses import replace

from adapters.base import Point
from orchestrator.execution import file_transfer
from orchestrator.execution.messages import Outcome
from orchestrator.storage.compaction import Compactor
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.journal import Journal
from orchestrator.storage.store import Run, Store

_COMPACTION_SECONDS = 2.0

PointsOf = Callable[[list[Run]], Mapping[int, Point]]
"""Gives, by row, the simulator's points for those of the runs that lie in the study's region."""


class Ledger:
    """Stores outcomes. Only `thread` writes to the store, so that workers never wait for it."""

    def __init__(
        self,
        folder: ResultsFolder,
        store: Store,
        compact: Compactor,
        points_of: PointsOf,
        thread: futures.ThreadPoolExecutor,
    ) -> None:
        self.folder, self.store, self.journal = folder, store, Journal(folder)
        self._compact, self._points_of, self._thread = compact, points_of, thread
        self._compaction, self._compacted = thread.submit(lambda: None), time.monotonic()
        self._seconds = {r.row: r.seconds for r in store.runs if r.status == "ok" and r.seconds > 0}
        self.longest_seconds = max(self._seconds.values(), default=0.0)
        """The time of the longest successful run, or 0 if there is none."""

    def points(self, rows: Sequence[int]) -> Mapping[int, Point]:
        return self._points_of([self.store.runs[row] for row in rows])

    def record(self, outcome: Outcome) -> None:
        """Write what the worker could not write itself."""
        if outcome.record is not None:
            self.journal.write_encoded(self.store.runs[outcome.row].run_id, outcome.record)
        if outcome.files is not None:
            home = self.folder.clear_run_folder(outcome.row, outcome.status)
            file_transfer.unpack(outcome.files, home)
        if outcome.status == "ok":
            self._seconds[outcome.row] = seconds = max(outcome.seconds, 1e-4)
            self.longest_seconds = max(self.longest_seconds, seconds)

    def successes(self) -> list[Run]:
        """The runs that this simulator made successfully and that the study still allows."""
        rows = self.points(list(self._seconds)) if self._seconds else {}
        return [replace(self.store.runs[row], seconds=self._seconds[row]) for row in rows]

    def withdraw(self, rows: Sequence[int]) -> None:
        """Make failed runs pending again."""
        self._thread.submit(self._withdraw, rows).result()

    def compact_when_due(self) -> None:
        if self._compaction.done() and time.monotonic() - self._compacted > _COMPACTION_SECONDS:
            self.await_compaction()
            self._compaction, self._compacted = self._thread.submit(self._compact), time.monotonic()

    def await_compaction(self) -> None:
        self._compaction.result()

    def _withdraw(self, rows: Sequence[int]) -> None:
        runs = [self.store.runs[row] for row in rows]
        for run in runs:
            self.journal.path(run.run_id).unlink(missing_ok=True)
            shutil.rmtree(self.folder.failed / str(run.row), ignore_errors=True)
        self.store.update([replace(run, status="pending", message="") for run in runs])
