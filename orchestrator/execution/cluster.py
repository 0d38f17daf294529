"""Connecting to a Dask cluster, or starting a local or dask-jobqueue one."""

import logging
import shlex
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from orchestrator.errors import CampaignError, StudyError
from orchestrator.study.schema import ClusterTable

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 15
_BATCH_SYSTEMS = {
    "slurm": "SLURMCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "lsf": "LSFCluster",
}


@contextmanager
def connect(
    workers: int | None,
    client: Client | str | None,
    cores: int = 1,
    batch: ClusterTable | None = None,
) -> Iterator[Client]:
    """Yield a Dask client.

    `client` is used as it is, or taken as a scheduler's address. Without it, a cluster is started
    for the duration: on the batch system if `batch` is given, or else on this machine, with room
    for `workers` runs of `cores` cores each.
    """
    if isinstance(client, Client):
        yield client
    elif client is not None:
        try:
            remote = Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise CampaignError(
                f"No Dask scheduler answers at {client}: {error}. Check --scheduler."
            ) from None
        with remote:
            yield remote
    else:
        slots = workers or max(1, CPU_COUNT // cores)
        # Dask's own profilers would sample our threads a hundred times a second.
        with dask.config.set({"distributed.worker.profile.enabled": False}):
            own = _local_cluster(slots * cores) if batch is None else jobqueue_cluster(batch, cores)
        with own as cluster, Client(cluster, set_as_default=False) as connected:
            if batch is not None:
                # Unlike a fixed size, this replaces the jobs that reach their time limit.
                cluster.adapt(minimum_jobs=batch.jobs, maximum_jobs=batch.jobs)
            yield connected


def jobqueue_cluster(batch: ClusterTable, cores: int) -> Any:
    """A dask-jobqueue cluster with one worker in each job. No job is submitted yet."""
    try:
        import dask_jobqueue
    except ImportError:
        raise CampaignError(
            "[cluster] needs dask-jobqueue. Install simdouble with its `cluster` extra."
        ) from None
    # Workers on other machines must reach the scheduler, but its HTTP server stays on loopback.
    scheduler = {"dashboard_address": f"{_LOOPBACK}:0", "dashboard": False}
    if "interface" not in batch.options:
        scheduler["host"] = batch.host or socket.gethostname()
    given = {"queue": batch.queue, "walltime": batch.walltime}
    if batch.kind == "lsf":  # LSF counts in hours and minutes.
        given["walltime"] = "{}:{:02}".format(*divmod(-(-batch.seconds // 60), 60))
    given["account" if batch.kind in ("slurm", "pbs") else "project"] = batch.account
    options = {
        "cores": batch.cores or cores,
        "memory": batch.memory,
        "processes": 1,
        "nanny": False,
        # A worker can hang as it closes. `exec` makes it the job's first process, which the
        # batch system is sure to kill.
        "python": f"exec {shlex.quote(sys.executable)}",
        "scheduler_options": scheduler,
        **{key: value for key, value in given.items() if value is not None},
        **batch.options,
    }
    try:
        return getattr(dask_jobqueue, _BATCH_SYSTEMS[batch.kind])(**options)
    except (TypeError, ValueError, RuntimeError) as error:
        raise StudyError(f"[cluster] was refused by dask-jobqueue: {error}") from None


def _local_cluster(threads: int) -> LocalCluster:
    """A cluster of one threaded worker in this process, listening on loopback only."""
    # Each run is a process of its own, so threads suffice: they start at once and need no
    # `__main__` guard. By default Dask would listen on every interface, and would look up
    # this machine's outward address for its in-process protocol.
    return LocalCluster(
        n_workers=1,
        threads_per_worker=threads,
        processes=False,
        protocol="tcp://",
        host=_LOOPBACK,
        dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )
