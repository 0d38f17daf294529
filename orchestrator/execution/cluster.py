"""Connecting to a Dask cluster, or starting a local or dask-jobqueue one."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from orchestrator.errors import CampaignError
from orchestrator.execution.batch_jobs import BatchJobs
from orchestrator.execution.jobqueue import LOOPBACK, jobqueue_cluster, temporary_keys
from orchestrator.study.schema import ClusterTable

_CONNECT_SECONDS = 15
# Dask's own profilers would sample our threads a hundred times a second.
_NO_PROFILING = {"distributed.worker.profile.enabled": False}


@contextmanager
def connect(workers: int | None, client: Client | str | None, cores: int = 1) -> Iterator[Client]:
    """Yield a Dask client.

    `client` is used as it is, or taken as a scheduler's address. Without it, a cluster is started
    on this machine for the duration, with room for `workers` runs of `cores` cores each.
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
        # The worker is part of this process, so it is silent only during a Ctrl-Z.
        with dask.config.set({**_NO_PROFILING, "distributed.scheduler.worker-ttl": None}):
            own = _local_cluster(slots * cores)
        with own as cluster, Client(cluster, set_as_default=False) as connected:
            yield connected


@contextmanager
def connect_to_batch_system(
    batch: ClusterTable, cores: int, scratch: Path
) -> Iterator[tuple[Client, BatchJobs]]:
    """Yield the client of a new scheduler, and the jobs that supply its workers.

    The key for TLS is put in the folder `scratch`, where only its owner can read it.
    """
    with temporary_keys(batch, scratch) as keys:
        with dask.config.set(_NO_PROFILING):
            own = jobqueue_cluster(batch, cores, keys)
        with (
            own as cluster,
            closing(BatchJobs(cluster, batch)) as jobs,
            Client(cluster, set_as_default=False) as client,
        ):
            yield client, jobs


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
        host=LOOPBACK,
        dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )
