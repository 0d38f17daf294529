"""The coordinator's view of the Dask workers, and its calls to them."""

from __future__ import annotations

import math
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from distributed import Client, Future

from adapters.base import Adapter
from orchestrator.errors import CampaignError
from orchestrator.execution import file_transfer, worker
from orchestrator.execution.batch_jobs import BatchJobs
from orchestrator.execution.messages import Job, RunInFlight, RunRequest, WorkerReport


@dataclass(eq=False)
class WorkerHandle:
    """What the coordinator knows about one Dask worker."""

    address: str
    slots: int
    """How many runs it can make at once."""
    deadline: float
    """When its batch job's time is up, on the coordinator's monotonic clock."""
    lifetime: float
    """The seconds that it had left when it joined."""
    batches: dict[Future[WorkerReport], float] = field(default_factory=dict)
    """Its unfinished tasks, with the time at which each was submitted."""
    rows: set[int] = field(default_factory=set)
    """The runs that it holds, whether begun or not."""
    running: list[RunInFlight] = field(default_factory=list)
    used: bool = False


class WorkerPool:
    """The Dask workers that take part in a campaign.

    Each task is pinned to its worker. Otherwise Dask would silently repeat, up to four times, a
    task whose worker died.
    """

    def __init__(
        self, client: Client, job: Job, adapter: Adapter, batch_jobs: BatchJobs | None
    ) -> None:
        self.client, self.job = client, job
        self.replaceable = batch_jobs is not None
        """Whether the cluster starts a new worker in place of one that is retired."""
        self.workers: dict[str, WorkerHandle] = {}
        self._batch_jobs, self._address = batch_jobs, client.scheduler.address  # type: ignore[union-attr]
        self._walltime = batch_jobs.table.seconds if batch_jobs else None
        worker.local_jobs[job.token] = job, adapter

    @property
    def fault(self) -> CampaignError | None:
        """Why the batch system cannot supply workers, or None."""
        return self._batch_jobs.fault if self._batch_jobs else None

    def require_scheduler(self) -> None:
        """Raise CampaignError if the connection to Dask's scheduler has been lost."""
        if self.client.status != "running":
            raise CampaignError(
                f"The Dask scheduler at {self._address} no longer answers. Finished runs are kept, "
                "and the rest are pending. To resume, start a scheduler and its workers again if "
                "they were your own, and give the same command with its address."
            ) from None

    def refresh(self) -> list[WorkerHandle]:
        """Register the workers that have joined, and return those that have gone."""
        if self._batch_jobs:
            self._batch_jobs.maintain()
        present: Any = self.client.nthreads()
        gone = [
            self.workers.pop(address) for address in list(self.workers) if address not in present
        ]
        for address in present.keys() - self.workers.keys():
            try:
                self.workers[address] = self._register(address, present[address])
            except (OSError, KeyError):
                continue  # The worker left while it was being registered.
        return gone

    def submit(
        self, handle: WorkerHandle, requests: list[RunRequest], seconds: float
    ) -> Future[WorkerReport]:
        """Submit a batch of runs to one worker as a Dask task. None begins after `seconds`."""
        key = self.job.token, handle.address
        future = self.client.submit(
            _BatchTask(key, requests, seconds),
            workers=[handle.address],
            allow_other_workers=False,
            pure=False,
            key=f"runs-{uuid.uuid4().hex}",
        )
        handle.batches[future] = time.monotonic()
        handle.rows.update(request.row for request in requests)
        handle.used = True
        return future

    def poll(self, steal: float = 0, halt: bool = False) -> list[tuple[WorkerHandle, WorkerReport]]:
        """Get a report from each busy worker. See `worker.poll` for the arguments."""
        busy = [address for address, handle in self.workers.items() if handle.batches]
        if not busy:
            return []
        answers = self._run_on_workers(busy, worker.poll, self.job.token, steal, halt)
        return [
            (self.workers[a], report)
            for a, report in answers.items()
            if isinstance(report, WorkerReport)
        ]

    def retire(self, handle: WorkerHandle) -> None:
        self._run_on_workers([handle.address], worker.close, self.job.token)
        self.client.retire_workers([handle.address], close_workers=True)
        del self.workers[handle.address]

    def close(self) -> None:
        del worker.local_jobs[self.job.token]
        if self.client.status == "running":
            with suppress(OSError):
                present: Any = self.client.nthreads()
                self._run_on_workers(
                    [a for a in self.workers if a in present], worker.close, self.job.token
                )

    def _run_on_workers(self, addresses: list[str], function: Any, *arguments: Any) -> Any:
        """Call a function on workers, outside the task queue. Errors are returned, not raised."""
        return (
            self.client.run(function, *arguments, workers=addresses, on_error="return")
            if addresses
            else {}
        )

    def _register(self, address: str, threads: int) -> WorkerHandle:
        """Open a session on a new worker, sending the study's files if it cannot see them."""
        job, study = self.job, self.job.setup.folder

        def ask(function: Any, *arguments: Any) -> Any:
            answer = self._run_on_workers([address], function, *arguments)[address]
            if isinstance(answer, OSError):
                raise answer
            if isinstance(answer, Exception):
                raise CampaignError(
                    f"The Dask worker {address} cannot take part: {answer!r}. It needs the same "
                    "simdouble installed."
                )
            return answer

        info = ask(worker.worker_info, job.token, study, study.stat().st_ino)
        if threads < job.cores:
            raise CampaignError(
                f"simulator.cores is {job.cores}, but the Dask worker {address} has {threads} "
                "threads. Give each worker at least one run's cores."
            )
        study_archive = None if info.sees_study else self._study_archive
        ask(
            worker.open_session,
            (job.token, address),
            None if info.in_coordinator else job,
            study_archive,
        )
        ask(worker.close_sessions_with)
        limits = [info.seconds_left, self._walltime and self._walltime - info.age]
        left = min((limit for limit in limits if limit is not None), default=math.inf)
        return WorkerHandle(address, threads // job.cores, time.monotonic() + left, left)

    @cached_property
    def _study_archive(self) -> tuple[bytes, str]:
        return file_transfer.pack_study(self.job)


@dataclass
class _BatchTask:
    """A batch as one opaque callable, so that Dask does not search its points for task keys."""

    key: tuple[str, str]
    requests: list[RunRequest]
    seconds: float

    def __call__(self) -> WorkerReport:
        return worker.run_batch(self.key, self.requests, self.seconds)
