"""Making one run on a worker, and writing its result to the journal at once."""

import errno
import itertools
import os
import shutil
import signal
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
from orchestrator.storage.output_archive import FINISHED, files_to_keep
from orchestrator.storage.record import Record

_LEAST_FREE_BYTES = 2**16
_TRUNCATED_BYTES = 2**20
_GRACE_SECONDS = 2.0
"""How long a failed run waits to learn whether the campaign is being stopped."""
_RETRY_SECONDS, _LONGEST_RETRY_SECONDS = 1.0, 60.0
"""The wait before a run's first retry, which doubles with each further one, and its limit."""
_STOP_SIGNALS = (signal.SIGHUP, signal.SIGINT, signal.SIGTERM)


class FatalWorkerError(Exception):
    """A fault of the worker, such as a full disk, that would spoil every run.

    The campaign ends, and the run stays pending.
    """


class Runner:
    """Makes runs, each in a new folder under `scratch`.

    `shared` is the results folder, or None if this worker cannot write to it. `halted` is set when
    the campaign is stopping.
    """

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
        """The folder and start time of each run in flight, by row."""

    def run(self, request: RunRequest) -> Outcome:
        """Make a run, with its retries. Raises RunInterrupted or FatalWorkerError if no result."""
        wait = _RETRY_SECONDS
        for retries_left in reversed(range(1 if request.control else self._job.retries + 1)):
            # Each attempt has a new folder, so a process left by an earlier one cannot write there.
            workdir = self._scratch / f"run-{request.row}-{self._prefix}{next(self._attempts)}"
            try:
                workdir.mkdir()
            except OSError as error:
                raise FatalWorkerError(f"{workdir} cannot be made: {error.strerror}.") from None
            started = time.monotonic()
            self.running[request.row] = workdir, started
            try:
                record = self._attempt(request, workdir)
            finally:
                del self.running[request.row]
            if record.status == "ok" or not retries_left:
                break
            shutil.rmtree(workdir, ignore_errors=True)
            if self._halted.wait(wait):
                raise RunInterrupted
            wait = min(2 * wait, _LONGEST_RETRY_SECONDS)
        outcome = Outcome(
            request.row, record.status, record.message, record.seconds, started=started
        )
        if request.control:
            _remove(workdir)
            return outcome
        return self._deliver(outcome, record, workdir)

    def _attempt(self, request: RunRequest, workdir: Path) -> Record:
        record = Record(request.run_id, dict(request.point), "ok", "", 0.0)
        started = time.perf_counter()
        try:
            if self._halted.is_set():
                raise RunInterrupted
            returned = self._adapter.run(request.point, workdir)
            seconds = time.perf_counter() - started
            outputs = checked_outputs(returned, request.point, self._job.units)
        except RunInterrupted:
            raise
        except SimulatorChanged as change:
            raise FatalWorkerError(str(change)) from None
        except (Exception, SystemExit) as error:
            return self._failure(
                replace(record, seconds=time.perf_counter() - started), error, workdir
            )
        return replace(
            record,
            seconds=seconds,
            outputs=outputs,
            files=files_to_keep(self._adapter, request.point, workdir),
        )

    def _failure(self, record: Record, error: BaseException, workdir: Path) -> Record:
        """The record of a failed attempt. Raises instead if the run itself was not at fault."""
        message = str(error)
        if not isinstance(error, RunFailure):
            message = f"the adapter raised {type(error).__name__}: {error}."
        if self._halted.wait(_GRACE_SECONDS if _may_be_a_stop(error, record.seconds) else 0):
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
                    os.truncate(stream, _TRUNCATED_BYTES)
        status = "timeout" if isinstance(error, RunTimeout) else "failed"
        return replace(record, status=status, message=message.encode(errors="replace").decode())

    def _deliver(self, outcome: Outcome, record: Record, workdir: Path) -> Outcome:
        """Write the record to the journal, or else put it in the outcome for the coordinator."""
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
                    shutil.move(workdir, self._shared.clear_run_folder(outcome.row, record.status))
            try:
                Journal(self._shared).write_encoded(record.run_id, data, sync=False)
            except OSError:
                # Removing the run's folder may free the space for the coordinator to write it.
                return replace(outcome, record=data)
            return outcome
        finally:
            _remove(workdir)


def _may_be_a_stop(error: BaseException, seconds: float) -> bool:
    """Whether a run may have died because the whole campaign is being stopped.

    A batch system signals the simulator and the campaign together, and the simulator may die
    first. A simulator may also catch the signal and exit, so every long run gets this doubt too.
    """
    if isinstance(error, RunTimeout):
        return False
    signalled = isinstance(error, RunFailure) and error.signal in _STOP_SIGNALS
    return signalled or seconds > _GRACE_SECONDS


def _remove(workdir: Path) -> None:
    """Delete a run's folder. For the usual flat folder this takes half the time of `rmtree`."""
    try:
        with os.scandir(workdir) as entries:
            for entry in entries:
                os.unlink(entry)  # noqa: PTH108
        workdir.rmdir()
    except OSError:
        shutil.rmtree(workdir, ignore_errors=True)
