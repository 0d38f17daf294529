"""The coordinator's side of making runs: hand them out, show progress, fold in the results."""

import time
from collections.abc import Mapping

from distributed import Client, KilledWorker, as_completed

from adapters import process
from adapters.seam import Point
from orchestrator.console import progress_bar, say
from orchestrator.running.task import Task
from orchestrator.storage.folder import shown
from orchestrator.storage.folding import Folding
from orchestrator.storage.journal import Journal
from orchestrator.storage.record import Record
from orchestrator.storage.store import Store

_FOLD_SECONDS = 2.0
_FAILURES_SHOWN = 10


def make_runs(
    client: Client, task: Task, store: Store, fold: Folding, points: Mapping[int, Point], label: str
) -> None:
    """Run the pending rows at their points. However this ends, what finished is in the journal."""
    folder = task.folder
    run_ids = [store.runs[row].run_id for row in points]
    futures = client.map(task, list(points), run_ids, list(points.values()), pure=False)
    rows = dict(zip(futures, points, strict=True))
    folded, failures = time.monotonic(), 0
    try:
        with progress_bar(label, len(futures)) as advance:
            for future in as_completed(futures, loop=client.loop):
                row = rows[future]
                try:
                    status, message = future.result()
                except KilledWorker:
                    status, message = "failed", "it killed each Dask worker that took it."
                    run_id = store.runs[row].run_id
                    Journal(folder).write(Record(run_id, dict(points[row]), status, message, 0.0))
                if status != "ok" and (failures := failures + 1) <= _FAILURES_SHOWN:
                    files = shown(folder.failed / str(row))
                    say(f"run {row} failed: {message} Its files: {files}")
                advance()
                if time.monotonic() - folded > _FOLD_SECONDS:
                    fold()
                    folded = time.monotonic()
    except BaseException:
        client.cancel(futures)
        process.interrupt(folder.scratch)
        raise
    fold(final=True)
