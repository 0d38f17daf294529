"""Making one run, and making its result durable before anything else."""

import errno
import itertools
import os
import re
import shutil
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from adapters.base import Adapter
from adapters.errors import ReadFailure, RunFailure, RunInterrupted, RunTimeout, SimulatorChanged
from adapters.execution.process import STDERR, STDOUT
from orchestrator.execution import file_transfer
from orchestrator.execution.messages import Job, Outcome, RunRequest
from orchestrator.execution.outputs import checked_outputs
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.journal import Journal
from orchestrator.storage.output_archive import FINISHED, gather
from orchestrator.storage.record import Record

_LEAST_FREE_BYTES = 2**16
_KEPT_PRINTING = 2**20
_GRACE_SECONDS = 2.0
_STOP_SIGNALS = re.compile(r"signal (1|2|15)\b")


class FatalWorkerError(Exception):
    """A fault that is not the run's own, and would spoil every other. The run stays pending."""


class Runner:
    """Makes runs in `scratch`. `shared` is the results folder, if this worker can write it."""

    def __init__(
        self,
        job: Job,
        adapter: Adapter,
        scratch: Path,
        shared: ResultsFolder | None,
        halted: threading.Event,
    ) -> None:
        self._job, self._adapter, self._scratch = job, adapter, scratch
        self._shared, self._halted = shared, halted
        self._attempts = itertools.count()
        self._prefix = os.urandom(3).hex()
        self.running: dict[int, tuple[Path, float]] = {}
        """By row: the folder and the start."""

    def make(self, order: RunRequest) -> Outcome:
        """Raises RunInterrupted or CannotGoOn where there is no result."""
        for retries_left in reversed(range(self._job.retries + 1)):
            # A new name each time: a survivor of an earlier attempt cannot write into this one.
            workdir = self._scratch / f"run-{order.row}-{self._prefix}{next(self._attempts)}"
            try:
                workdir.mkdir()
            except OSError as error:
                raise FatalWorkerError(f"{workdir} cannot be made: {error.strerror}.") from None
            self.running[order.row] = workdir, time.monotonic()
            try:
                record = self._attempt(order, workdir)
            finally:
                del self.running[order.row]
            if record.status == "ok" or not retries_left:
                break
            shutil.rmtree(workdir, ignore_errors=True)
        return self._deliver(order.row, record, workdir)

    def _attempt(self, order: RunRequest, workdir: Path) -> Record:
        record = Record(order.run_id, dict(order.point), "ok", "", 0.0)
        started = time.perf_counter()
        try:
            if self._halted.is_set():
                raise RunInterrupted
            returned = self._adapter.run(order.point, workdir)
            seconds = time.perf_counter() - started
            outputs = checked_outputs(returned, order.point, self._job.units)
        except RunInterrupted:
            raise
        except SimulatorChanged as change:
            raise FatalWorkerError(str(change)) from None
        except (Exception, SystemExit) as error:
            return self._failure(
                replace(record, seconds=time.perf_counter() - started), error, workdir
            )
        return replace(
            record, seconds=seconds, outputs=outputs, files=gather(workdir, self._job.kept_names)
        )

    def _failure(self, record: Record, error: BaseException, workdir: Path) -> Record:
        message = str(error)
        if not isinstance(error, RunFailure):
            message = f"the adapter raised {type(error).__name__}: {error}."
        # A batch system signals the simulator and us together, and the simulator may die first.
        suspect = record.seconds > _GRACE_SECONDS or _STOP_SIGNALS.search(message)
        if self._halted.wait(
            _GRACE_SECONDS if suspect and not isinstance(error, RunTimeout) else 0
        ):
            raise RunInterrupted
        if not self._scratch.is_dir():
            raise RunInterrupted  # Another campaign has taken over the results folder.
        full = shutil.disk_usage(self._scratch).free < _LEAST_FREE_BYTES
        if full or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            shutil.rmtree(workdir, ignore_errors=True)
            raise FatalWorkerError(f"The disk of {self._scratch} is full. Make room.")
        with suppress(OSError):
            if isinstance(error, ReadFailure):
                (workdir / FINISHED).touch()
            elif not isinstance(error, RunFailure):
                (workdir / "traceback.txt").write_text(traceback.format_exc(), errors="replace")
            for stream in (workdir / STDOUT, workdir / STDERR):
                if stream.stat().st_size > self._job.printed_bytes:
                    os.truncate(stream, _KEPT_PRINTING)
        status = "timeout" if isinstance(error, RunTimeout) else "failed"
        return replace(record, status=status, message=message.encode(errors="replace").decode())

    def _deliver(self, row: int, record: Record, workdir: Path) -> Outcome:
        outcome = Outcome(row, record.status, record.message, record.seconds)
        wanted = (record.status != "ok" or self._job.keep_folders) and workdir.is_dir()
        data = record.encode()
        try:
            if self._shared is None:
                return replace(
                    outcome,
                    record=data,
                    files=file_transfer.pack_folder(workdir) if wanted else None,
                )
            if wanted:
                with suppress(OSError):
                    workdir.replace(self._shared.clear_home(row, record.status))
            try:
                Journal(self._shared).write_encoded(record.run_id, data, sync=False)
            except OSError:
                # Removing the run's folder may free the room that the coordinator needs for it.
                return replace(outcome, record=data)
            return outcome
        finally:
            _remove(workdir)


def _remove(workdir: Path) -> None:
    """Most runs leave a flat folder, for which this takes half the time of rmtree."""
    try:
        with os.scandir(workdir) as entries:
            for entry in entries:
                os.unlink(entry)  # noqa: PTH108
        workdir.rmdir()
    except OSError:
        shutil.rmtree(workdir, ignore_errors=True)
