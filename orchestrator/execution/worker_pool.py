"""The coordinator's view of the Dask workers: who is there, and who can take a run."""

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
from orchestrator.execution.messages import Job, Report, Running, RunRequest


@dataclass(eq=False)
class WorkerHandle:
    """One Dask worker."""

    address: str
    slots: int
    ends: float
    """When its batch job's time is up, on our monotonic clock."""
    lifetime: float
    batches: set[Future[Report]] = field(default_factory=set)
    rows: set[int] = field(default_factory=set)
    running: list[Running] = field(default_factory=list)
    used: bool = False


class WorkerPool:
    """Tasks are pinned to their workers. Dask would otherwise repeat, unasked and up to four
    times, a task whose worker died."""

    def __init__(
        self, client: Client, job: Job, adapter: Adapter, walltime: float | None, replaceable: bool
    ) -> None:
        self.client, self.job = client, job
        self.replaceable = replaceable
        """Whether a worker that is retired comes back as a new one."""
        self.hands: dict[str, WorkerHandle] = {}
        self._walltime = walltime
        worker.offered[job.token] = job, adapter

    def refresh(self) -> list[WorkerHandle]:
        """Take on the workers that have joined, and return those that have gone."""
        present: Any = self.client.nthreads()
        gone = [self.hands.pop(address) for address in list(self.hands) if address not in present]
        for address in present.keys() - self.hands.keys():
            try:
                self.hands[address] = self._enlist(address, present[address])
            except (OSError, KeyError):
                continue  # It left again.
        return gone

    def send(self, hand: WorkerHandle, orders: list[RunRequest], seconds: float) -> Future[Report]:
        key = self.job.token, hand.address
        future = self.client.submit(
            _Call(key, orders, seconds),
            workers=[hand.address],
            allow_other_workers=False,
            pure=False,
            key=f"runs-{uuid.uuid4().hex}",
        )
        hand.batches.add(future)
        hand.rows.update(order.row for order in orders)
        hand.used = True
        return future

    def poll(self, take_back: float = 0, halt: bool = False) -> list[tuple[WorkerHandle, Report]]:
        busy = [address for address, hand in self.hands.items() if hand.batches]
        if not busy:
            return []
        answers = self._ask(busy, worker.poll, self.job.token, take_back, halt)
        return [
            (self.hands[a], report) for a, report in answers.items() if isinstance(report, Report)
        ]

    def retire(self, hand: WorkerHandle) -> None:
        self._ask([hand.address], worker.close, self.job.token)
        self.client.retire_workers([hand.address], close_workers=True)
        del self.hands[hand.address]

    def close(self) -> None:
        del worker.offered[self.job.token]
        if self.client.status == "running":
            with suppress(OSError):
                present: Any = self.client.nthreads()
                self._ask([a for a in self.hands if a in present], worker.close, self.job.token)

    def _ask(self, addresses: list[str], function: Any, *arguments: Any) -> Any:
        return (
            self.client.run(function, *arguments, workers=addresses, on_error="return")
            if addresses
            else {}
        )

    def _enlist(self, address: str, threads: int) -> WorkerHandle:
        job, study = self.job, self.job.setup.folder

        def ask(function: Any, *arguments: Any) -> Any:
            answer = self._ask([address], function, *arguments)[address]
            if isinstance(answer, OSError):
                raise answer
            if isinstance(answer, Exception):
                raise CampaignError(
                    f"The Dask worker {address} cannot take part: {answer!r}. It needs the same "
                    "simdouble installed."
                )
            return answer

        sight = ask(worker.look, job.token, study, study.stat().st_ino)
        if threads < job.cores:
            raise CampaignError(
                f"simulator.cores is {job.cores}, but the Dask worker {address} has {threads} "
                "threads. Give each worker at least one run's cores."
            )
        shipped = None if sight.study else self._shipped
        ask(
            worker.open_station,
            (job.token, address),
            None if sight.in_coordinator else job,
            shipped,
        )
        limits = [sight.seconds_left, self._walltime and self._walltime - sight.age]
        left = min((limit for limit in limits if limit is not None), default=math.inf)
        return WorkerHandle(address, threads // job.cores, time.monotonic() + left, left)

    @cached_property
    def _shipped(self) -> tuple[bytes, str]:
        return file_transfer.pack_study(self.job)


@dataclass
class _Call:
    """One object, so that Dask does not search thousands of points for tasks of its own."""

    key: tuple[str, str]
    orders: list[RunRequest]
    seconds: float

    def __call__(self) -> Report:
        return worker.work(self.key, self.orders, self.seconds)
