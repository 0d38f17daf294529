"""Keeping the study's number of batch jobs queued or running."""

import itertools
import math
import time
from dataclasses import dataclass
from typing import Any

from orchestrator.console import warn
from orchestrator.errors import CampaignError
from orchestrator.execution.batch_queue import BatchQueue, QueueError, quote_log
from orchestrator.study.schema import ClusterTable

_LOOK_SECONDS, _SLOWEST_LOOK_SECONDS = 1.0, 60.0
_LOOKS_TO_BE_GONE = 2
"""A queue may be slow to list a new job, so one look is not enough."""
_LONGEST_DELAY_SECONDS = 300.0
_REFUSALS_TO_GIVE_UP = 3
_REFUSAL_SECONDS = 10.0


@dataclass
class _Submitted:
    job: Any
    job_id: str
    submitted: float
    connected: bool = False
    missed: int = 0
    """How many looks at the queue in a row have not found it."""


class BatchJobs:
    """Submits the jobs of a dask-jobqueue cluster, and replaces those that end."""

    def __init__(self, cluster: Any, table: ClusterTable) -> None:
        self._cluster, self.table, self._queue = cluster, table, BatchQueue(table.kind)
        self.fault: CampaignError | None = None
        """Why no more jobs are submitted. The campaign should stop."""
        self._jobs: dict[str, _Submitted] = {}
        """The jobs, by the names of their workers."""
        self._names = (f"simdouble-{number}" for number in itertools.count())
        self._deaths = self._refusals = 0
        self._ever_connected = self._said_blind = False
        self._looked = self._submit_at = -math.inf

    def maintain(self) -> None:
        """Notice the jobs that have ended, and submit others in their place."""
        present = self._cluster.sync(self._jobs_with_workers)
        for name, entry in list(self._jobs.items()):
            if name in present and not entry.connected:
                entry.connected, self._ever_connected, self._deaths = True, True, 0
            elif entry.connected and name not in present:
                self._cancel(name)
        self._look_for_deaths()
        while (
            len(self._jobs) < self.table.jobs
            and not self.fault
            and time.monotonic() >= self._submit_at
        ):
            self._submit()

    def close(self) -> None:
        for name in list(self._jobs):
            self._cancel(name)

    async def _jobs_with_workers(self) -> set[str]:
        names = {str(worker.name) for worker in self._cluster.scheduler.workers.values()}
        # The workers of a job with several processes are named NAME-0, NAME-1 and so on.
        return names | {name.rpartition("-")[0] for name in names}

    def _submit(self) -> None:
        name, spec, scheduler = next(self._names), self._cluster.new_spec, self._cluster.scheduler
        address = scheduler.contact_address or scheduler.address
        job = spec["cls"](address, name=name, **spec["options"])
        try:
            self._jobs[name] = _Submitted(job, self._queue.submit(job), time.monotonic())
            self._refusals = 0
        except QueueError as error:
            self._refusals += 1
            # A queue that has run these jobs before may only be busy.
            if self._ever_connected and self._refusals < _REFUSALS_TO_GIVE_UP:
                warn(f"The queue refused a job: {error}. Trying again in {_REFUSAL_SECONDS:g} s.")
                self._submit_at = time.monotonic() + _REFUSAL_SECONDS
            else:
                self._give_up(f"The queue refused a job: {error}. Correct [cluster].")

    def _cancel(self, name: str) -> None:
        entry = self._jobs.pop(name)
        self._queue.cancel(entry.job, entry.job_id)

    def _look_for_deaths(self) -> None:
        """Ask the queue about the jobs that have not connected, less often the longer they wait."""
        awaited = {name: entry for name, entry in self._jobs.items() if not entry.connected}
        now = time.monotonic()
        waited = now - max((entry.submitted for entry in awaited.values()), default=now)
        interval = min(_LOOK_SECONDS + waited / 4, _SLOWEST_LOOK_SECONDS)
        if not awaited or now - self._looked < interval:
            return
        self._looked = now
        try:
            live = self._queue.live_jobs()
        except QueueError as error:
            if not self._said_blind:
                warn(f"{error}. While that lasts, a job that dies as it starts is not noticed.")
            self._said_blind = True
            return
        for name, entry in awaited.items():
            entry.missed = 0 if entry.job_id in live else entry.missed + 1
            if entry.missed >= _LOOKS_TO_BE_GONE and not self.fault:
                self._cancel(name)
                self._report_death(entry)

    def _report_death(self, entry: _Submitted) -> None:
        self._deaths += 1
        rounds = (self._deaths - 1) // self.table.jobs
        what = f"Job {entry.job_id} ended before its worker connected."
        what += quote_log(entry.job, entry.job_id)
        if rounds >= 2 + (self.table.jobs == 1) and not any(
            other.connected for other in self._jobs.values()
        ):
            self._give_up(
                f"{what} So did the {self._deaths - 1} before it. See the jobs' logs. A node must "
                f"have this Python, reach {self._cluster.scheduler.address} (see cluster.host) "
                "and, for TLS, read the results folder or cluster.options.shared_temp_directory."
            )
        else:
            warn(f"{what} It is replaced.")
            delay = min(2.0 ** min(rounds, 10) - 1, _LONGEST_DELAY_SECONDS)
            self._submit_at = time.monotonic() + delay

    def _give_up(self, reason: str) -> None:
        self.fault = CampaignError(f"{reason} Finished runs are kept; the same command resumes.")
