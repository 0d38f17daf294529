"""What a worker does with one run: make it, and write it to the journal before anything else."""

import shutil
import tempfile
import time
import traceback
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import ReadFailure, RunFailure, RunInterrupted, RunTimeout
from adapters.seam import Adapter, Point
from orchestrator.running.outputs import checked_outputs
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.journal import Journal
from orchestrator.storage.kept import FINISHED, gather
from orchestrator.storage.record import Record


@dataclass(frozen=True)
class Task:
    adapter: Adapter
    folder: ResultsFolder
    units: dict[str, str]
    retries: int
    kept_names: tuple[str, ...]
    keep_folders: bool

    def __call__(self, row: int, run_id: str, point: Point) -> tuple[str, str]:
        """The run's status and message."""
        journal = Journal(self.folder)
        if journal.path(run_id).exists():  # Dask repeats a task whose worker died after it.
            return journal.outcome(run_id)
        for retries_left in reversed(range(self.retries + 1)):
            # A new name each time: a survivor of an earlier attempt cannot write into this one.
            workdir = Path(tempfile.mkdtemp(prefix=f"run-{row}-", dir=self.folder.scratch))
            try:
                record = self._attempt(run_id, point, workdir)
            except RunInterrupted:
                return "pending", ""
            if record.status == "ok" or not retries_left:
                break
            shutil.rmtree(workdir, ignore_errors=True)
        journal.write(record)
        shutil.rmtree(self.folder.failed / str(row), ignore_errors=True)
        if record.status == "ok" and not self.keep_folders:
            shutil.rmtree(workdir, ignore_errors=True)
        elif workdir.exists():
            home = self.folder.folders if record.status == "ok" else self.folder.failed
            shutil.rmtree(home / str(row), ignore_errors=True)
            home.mkdir(exist_ok=True)
            workdir.replace(home / str(row))
        return record.status, record.message

    def _attempt(self, run_id: str, point: Point, workdir: Path) -> Record:
        status, message, outputs = "ok", "", {}
        started = time.perf_counter()
        try:
            outputs = checked_outputs(self.adapter.run(point, workdir), point, self.units)
        except RunInterrupted:
            raise
        except RunFailure as failure:
            if isinstance(failure, ReadFailure):
                (workdir / FINISHED).touch()
            status, message = (
                "timeout" if isinstance(failure, RunTimeout) else "failed",
                str(failure),
            )
        except (Exception, SystemExit) as error:
            status, message = "failed", f"the adapter raised {type(error).__name__}: {error}."
            (workdir / "traceback.txt").write_text(traceback.format_exc(), errors="replace")
        message = message.encode(errors="replace").decode()
        seconds = time.perf_counter() - started
        files = gather(workdir, self.kept_names) if status == "ok" else {}
        return Record(run_id, dict(point), status, message, seconds, outputs, files)
