"""A worker's side of a campaign. The coordinator calls the functions here through Dask.

A Dask task is a batch of runs, because a task costs more than a quick run. A batch ends after a
moment and hands back what it has not begun, and the coordinator can take runs back from it at any
time, so nothing waits behind a slow run.
"""

import math
import os
import shutil
import tempfile
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil
from distributed import Worker

from adapters.base import Adapter
from adapters.errors import RunFailure, RunInterrupted, SetupError
from adapters.execution import process
from adapters.plugins import registry
from orchestrator.execution import file_transfer
from orchestrator.execution.messages import Job, Report, Running, RunRequest, WorkerInfo
from orchestrator.execution.runner import FatalWorkerError, Runner
from orchestrator.storage.atomic_write import sync_folder
from orchestrator.storage.folder import ResultsFolder

BATCH_SECONDS = 0.5

offered: dict[str, tuple[Job, Adapter]] = {}
"""By token, in the coordinator's process: workers that are its threads need no copy."""
_stations: dict[tuple[str, str], "_Station"] = {}


def look(token: str, study: Path, stamp: int) -> WorkerInfo:
    """`stamp` is the study folder's inode, by which it is told from another of its name."""
    end = os.environ.get("SIMDOUBLE_DEADLINE") or os.environ.get("SLURM_JOB_END_TIME")
    try:
        sees_study = study.stat().st_ino == stamp
    except OSError:
        sees_study = False
    age = time.time() - psutil.Process().create_time()
    return WorkerInfo(token in offered, sees_study, float(end) - time.time() if end else None, age)


def open_station(key: tuple[str, str], job: Job | None, shipped: tuple[bytes, str] | None) -> None:
    job, adapter = offered[key[0]] if job is None else (job, None)
    for other, station in list(_stations.items()):
        if other[0] != job.token and station.job.results == job.results:
            close_station(other)  # Its coordinator died, since ours holds the folder's lock.
    _stations[key] = _Station(job, adapter, shipped)


def work(key: tuple[str, str], orders: list[RunRequest], seconds: float) -> Report:
    return _stations[key].work(orders, seconds)


def poll(token: str, take_back: float, halt: bool, dask_worker: Worker) -> Report:
    """`take_back` is the share of each batch's waiting runs that the coordinator wants."""
    return _stations[token, dask_worker.address].poll(take_back, halt)


def close_station(key: tuple[str, str]) -> None:
    if station := _stations.pop(key, None):
        station.close()


def close(token: str, dask_worker: Worker) -> None:
    close_station((token, dask_worker.address))


class _Station:
    def __init__(
        self, job: Job, adapter: Adapter | None, shipped: tuple[bytes, str] | None
    ) -> None:
        self.job, self._adapter, self._shipped = job, adapter, shipped
        self._lent = adapter is not None
        folder = ResultsFolder(job.results, job.token)
        self._shared = folder if os.access(folder.scratch, os.W_OK) else None
        self._private: Path | None = None
        self._maker: Runner | None = None
        self._batches: dict[int, deque[RunRequest]] = {}
        self._news = Report()
        self._halted = threading.Event()
        self._lock, self._preparing = threading.Lock(), threading.Lock()

    def work(self, orders: list[RunRequest], seconds: float) -> Report:
        batch = deque(orders)
        with self._lock:
            self._batches[id(batch)] = batch
        try:
            maker, ends = self._prepared(), time.monotonic() + seconds
            while order := self._next(batch):
                try:
                    with process.threads(self.job.cores):
                        outcome = maker.make(order)
                except BaseException:
                    batch.appendleft(order)
                    raise
                with self._lock:
                    self._news.finished.append(outcome)
                if time.monotonic() > ends:
                    break
            if self._shared:
                sync_folder(self._shared.journal)
        except RunInterrupted:
            pass
        except (FatalWorkerError, SetupError, OSError) as fault:
            self._news.fault = str(fault)
        with self._lock:
            del self._batches[id(batch)]
            self._news.returned += [order.row for order in batch]
            return self._tell()

    def poll(self, take_back: float, halt: bool) -> Report:
        if halt:
            self._halt()
        running = dict(self._maker.running) if self._maker else {}
        for workdir, _ in running.values():
            self._limit_printing(workdir)
        now = time.monotonic()
        with self._lock:
            for batch in self._batches.values():
                count = math.ceil(take_back * len(batch))
                self._news.returned += [batch.pop().row for _ in range(count)]
            self._news.running = [Running(r, now - t, str(w)) for r, (w, t) in running.items()]
            return self._tell()

    def close(self) -> None:
        self._halt()
        if self._adapter and not self._lent:
            self._adapter.close()
        if self._private:
            shutil.rmtree(self._private, ignore_errors=True)

    def _tell(self) -> Report:
        news, self._news = self._news, Report()
        return news

    def _next(self, batch: deque[RunRequest]) -> RunRequest | None:
        with self._lock:
            return batch.popleft() if batch and not self._halted.is_set() else None

    def _halt(self) -> None:
        self._halted.set()
        for workdir, _ in list(self._maker.running.values()) if self._maker else ():
            process.interrupt(workdir)

    def _limit_printing(self, workdir: Path) -> None:
        for stream in (process.STDOUT, process.STDERR):
            with suppress(OSError):
                if (workdir / stream).stat().st_size > self.job.printed_bytes:
                    reason = (
                        f"it printed over {self.job.printed_bytes / 1e6:,g} MB and was ended. "
                        "Quieten it, or raise simulator.print_megabytes."
                    )
                    process.interrupt(workdir, RunFailure(reason))

    def _prepared(self) -> Runner:
        """Done in the first batch, since importing a user's module may be slow."""
        with self._preparing:
            if self._maker is None:
                self._adapter = self._adapter or self._own_adapter()
                scratch = self._shared.scratch if self._shared else self._own_folder("runs")
                self._maker = Runner(self.job, self._adapter, scratch, self._shared, self._halted)
            return self._maker

    def _own_folder(self, name: str) -> Path:
        self._private = self._private or Path(tempfile.mkdtemp(prefix="simdouble-"))
        (self._private / name).mkdir(exist_ok=True)
        return self._private / name

    def _own_adapter(self) -> Adapter:
        setup = self.job.setup
        if self._shipped:
            file_transfer.unpack(self._shipped[0], self._own_folder("study"))
            setup = replace(setup, folder=self._own_folder("study") / self._shipped[1])
            setup.folder.mkdir(parents=True, exist_ok=True)
        adapter = registry.create(self.job.adapter, self.job.settings, setup.folder)
        adapter.prepare(setup)
        ours, theirs = adapter.fingerprint(), self.job.fingerprint
        # A callable's bytecode may differ in detail once it has been sent.
        if differing := [
            n for n in ours | theirs if ours.get(n) != theirs.get(n) and n != "function"
        ]:
            adapter.close()
            raise FatalWorkerError(
                f"A worker has another {', '.join(differing)} than this machine, and runs of two "
                "simulators must not be mixed. Install the same one there."
            )
        return adapter
