"""The Dask cluster that a campaign runs on."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from orchestrator.errors import CampaignError

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 15


@contextmanager
def connect(workers: int | None, client: Client | str | None) -> Iterator[Client]:
    """The user's client, one to the user's scheduler, or one to a cluster of our own."""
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
        with _local(workers or CPU_COUNT) as cluster, Client(cluster, set_as_default=False) as own:
            yield own


def _local(threads: int) -> LocalCluster:
    # A run is a process of its own, so threads suffice: they start at once and need no
    # `__main__` guard. Left to itself, Dask would listen on every interface, and would look up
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
