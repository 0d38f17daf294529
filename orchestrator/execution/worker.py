"""The code that runs in a Dask worker. The coordinator calls these functions through Dask.

Each Dask task is a batch of runs, because a task's overhead is more than a quick run takes. A batch
stops after `BATCH_SECONDS` and returns the runs that it has not begun. The coordinator can also
steal those at any time, so no run waits behind a slow one.
"""

import itertools
import math
import os
import shutil
import string
import tempfile
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil
from distributed import Worker, WorkerPlugin

from adapters.base import Adapter
from adapters.errors import RunFailure, RunInterrupted, SetupError
from adapters.execution import process
from adapters.execution.dependencies import changed_parts
from adapters.plugins import registry
from orchestrator.execution import file_transfer
from orchestrator.execution.messages import Job, RunInFlight, RunRequest, WorkerInfo, WorkerReport
from orchestrator.execution.outages import STREAK
from orchestrator.execution.runner import FatalWorkerError, Runner
from orchestrator.storage.atomic_write import sync_folder
from orchestrator.storage.folder import ResultsFolder

BATCH_SECONDS = 0.5

local_jobs: dict[str, tuple[Job, Adapter]] = {}
"""Each campaign's job and adapter, by token, for workers in the coordinator's own process."""
_sessions: dict[tuple[str, str], "_WorkerSession"] = {}
"""The open sessions in this process, by campaign token and worker address."""


def worker_info(token: str, study: Path, inode: int) -> WorkerInfo:
    """Describe this worker to the coordinator.

    `inode` is that of the study's folder. It tells that folder from another at the same path.
    """
    end = os.environ.get("SIMDOUBLE_DEADLINE") or os.environ.get("SLURM_JOB_END_TIME")
    try:
        sees_study = study.stat().st_ino == inode
    except OSError:
        sees_study = False
    age = time.time() - psutil.Process().create_time()
    return WorkerInfo(
        token in local_jobs, sees_study, float(end) - time.time() if end else None, age
    )


class _SessionCloser(WorkerPlugin):
    """Ends a worker's runs when it closes, as it does on losing its scheduler.

    Otherwise they would go on for nobody, beside the runs that replace them.
    """

    def teardown(self, worker: Worker) -> None:
        for key in [key for key in _sessions if key[1] == worker.address]:
            close_session(key)


async def close_sessions_with(dask_worker: Worker) -> None:
    """Arrange for this worker's sessions to close when it does."""
    if "simdouble" not in dask_worker.plugins:
        await dask_worker.plugin_add(_SessionCloser(), name="simdouble")


def open_session(
    key: tuple[str, str], job: Job | None, study_archive: tuple[bytes, str] | None
) -> None:
    """Prepare this worker for a campaign. `job` is None if it is to be found in `local_jobs`."""
    job, adapter = local_jobs[key[0]] if job is None else (job, None)
    for other, session in list(_sessions.items()):
        if other[0] != job.token and session.job.results == job.results:
            # That session's coordinator has died, since this one holds the folder's lock.
            close_session(other)
    _sessions[key] = _WorkerSession(job, adapter, study_archive)


def run_batch(key: tuple[str, str], requests: list[RunRequest], seconds: float) -> WorkerReport:
    """The Dask task: make the requested runs, and begin no more after `seconds`."""
    return _sessions[key].run_batch(requests, seconds)


def poll(token: str, steal: float, halt: bool, dask_worker: Worker) -> WorkerReport:
    """Report on this worker's runs.

    `steal` is the share of each batch's waiting runs to give back. `halt` ends the runs in flight.
    """
    return _sessions[token, dask_worker.address].poll(steal, halt)


def close_session(key: tuple[str, str]) -> None:
    if session := _sessions.pop(key, None):
        session.close()


def close(token: str, dask_worker: Worker) -> None:
    close_session((token, dask_worker.address))


class _WorkerSession:
    """One Dask worker's state for one campaign, shared by the worker's threads."""

    def __init__(
        self, job: Job, adapter: Adapter | None, study_archive: tuple[bytes, str] | None
    ) -> None:
        self.job, self._adapter, self._study_archive = job, adapter, study_archive
        self._adapter_is_borrowed = adapter is not None
        self._scratch = job.scratch or os.environ.get("SIMDOUBLE_SCRATCH")
        self._folder = folder = ResultsFolder(job.results, job.token)
        self._shared = folder if os.access(folder.scratch, os.W_OK) else None
        self._private: Path | None = None
        self._runner: Runner | None = None
        self._batches: dict[int, deque[RunRequest]] = {}
        """The runs that each batch has not begun, by the slot that it holds."""
        self._report, self._streak = WorkerReport(), 0
        self._halted = threading.Event()
        self._lock, self._preparing = threading.Lock(), threading.Lock()

    def run_batch(self, requests: list[RunRequest], seconds: float) -> WorkerReport:
        batch = deque(requests)
        with self._lock:
            slot = next(free for free in itertools.count() if free not in self._batches)
            self._batches[slot] = batch
        try:
            runner, deadline = self._get_runner(), time.monotonic() + seconds
            while request := self._next(batch):
                try:
                    with process.limit_threads(self.job.cores), process.in_slot(slot):
                        outcome = runner.run(request)
                except BaseException:
                    batch.appendleft(request)
                    raise
                with self._lock:
                    self._report.finished.append(outcome)
                    streak = self._streak = 0 if outcome.status == "ok" else self._streak + 1
                # The coordinator should hear of a streak of failures before more runs join it.
                if time.monotonic() > deadline or (streak and streak % STREAK == 0):
                    break
            if self._shared:
                sync_folder(self._shared.journal)
        except RunInterrupted:
            pass
        except (FatalWorkerError, SetupError, OSError) as fault:
            self._report.fatal_error = str(fault)
        with self._lock:
            del self._batches[slot]
            self._report.returned += [request.row for request in batch]
            return self._take_report()

    def poll(self, steal: float, halt: bool) -> WorkerReport:
        if halt:
            self._halt()
        running = dict(self._runner.running) if self._runner else {}
        for workdir, _ in running.values():
            self._limit_printing(workdir)
        now = time.monotonic()
        with self._lock:
            for batch in self._batches.values():
                count = math.ceil(steal * len(batch))
                self._report.returned += [batch.pop().row for _ in range(count)]
            self._report.running = [
                RunInFlight(r, now - t, str(w)) for r, (w, t) in running.items()
            ]
            return self._take_report()

    def close(self) -> None:
        self._halt()
        if self._adapter and not self._adapter_is_borrowed:
            self._adapter.close()
        if self._private:
            shutil.rmtree(self._private, ignore_errors=True)

    def _take_report(self) -> WorkerReport:
        """Return what has happened since the last report, and start a new one."""
        report, self._report = self._report, WorkerReport()
        report.clock = time.monotonic()
        return report

    def _next(self, batch: deque[RunRequest]) -> RunRequest | None:
        with self._lock:
            return batch.popleft() if batch and not self._halted.is_set() else None

    def _halt(self) -> None:
        self._halted.set()
        for workdir, _ in list(self._runner.running.values()) if self._runner else ():
            process.interrupt(workdir)

    def _limit_printing(self, workdir: Path) -> None:
        """End a run whose stdout or stderr has grown past the study's limit."""
        for stream in (process.STDOUT, process.STDERR):
            with suppress(OSError):
                if (workdir / stream).stat().st_size > self.job.printed_bytes:
                    reason = (
                        f"it printed over {self.job.printed_bytes / 1e6:,g} MB and was ended. "
                        "Quieten it, or raise simulator.print_megabytes."
                    )
                    process.interrupt(workdir, RunFailure(reason))

    def _get_runner(self) -> Runner:
        """The runner. The first batch creates it, since importing a user's module may be slow."""
        with self._preparing:
            if self._runner is None:
                self._adapter = self._adapter or self._create_adapter()
                local = self._scratch or not self._shared
                scratch = self._private_folder("runs") if local else self._folder.scratch
                self._runner = Runner(self.job, self._adapter, scratch, self._shared, self._halted)
            return self._runner

    def _private_folder(self, name: str) -> Path:
        """A temporary folder on this worker's own disk, removed when the session closes."""
        self._private = self._private or _new_folder_in(self._scratch)
        (self._private / name).mkdir(exist_ok=True)
        return self._private / name

    def _create_adapter(self) -> Adapter:
        """Create this worker's adapter, and check that its simulator is the coordinator's."""
        setup = self.job.setup
        if self._study_archive:
            file_transfer.unpack(self._study_archive[0], self._private_folder("study"))
            setup = replace(setup, folder=self._private_folder("study") / self._study_archive[1])
            setup.folder.mkdir(parents=True, exist_ok=True)
        adapter = registry.create(self.job.adapter, self.job.settings, setup.folder)
        adapter.prepare(setup)
        ours, theirs = adapter.fingerprint(), self.job.fingerprint
        # A callable's bytecode may differ in detail once it has been sent.
        if differing := [name for name in changed_parts(theirs, ours) if name != "function"]:
            adapter.close()
            raise FatalWorkerError(
                f"A worker has another {', '.join(differing)} than this machine, and runs of two "
                "simulators must not be mixed. Install the same one there."
            )
        return adapter


def _new_folder_in(scratch: str | None) -> Path:
    """Make a folder under `scratch`, or else where this machine keeps temporary files."""
    home = None
    if scratch:
        try:
            home = Path(string.Template(scratch).substitute(os.environ)).expanduser().absolute()
            home.mkdir(parents=True, exist_ok=True)
        except (KeyError, ValueError, RuntimeError, OSError) as error:
            cause = f"${error.args[0]} is not set" if isinstance(error, KeyError) else error
            raise FatalWorkerError(
                f'The scratch folder "{scratch}" cannot be made on {os.uname().nodename}: {cause}. '
                "Correct cluster.scratch or SIMDOUBLE_SCRATCH."
            ) from None
    return Path(tempfile.mkdtemp(prefix="simdouble-", dir=home))
