"""Starting a dask-jobqueue cluster from a study's `[cluster]` table."""

import asyncio
import copy
import logging
import math
import os
import shlex
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask
from dask.utils import parse_bytes
from distributed import Scheduler, Security

from orchestrator.console import warn
from orchestrator.errors import CampaignError, StudyError
from orchestrator.study.schema import ClusterTable

LOOPBACK = "127.0.0.1"
_BATCH_SYSTEMS = {
    "slurm": "SLURMCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "lsf": "LSFCluster",
}
_HEARTBEAT_SECONDS = 5.0
_ADDRESS_FLAGS = ("--host", "--interface", "--listen-address")
_KEY_FILES = ("tls_ca_file", "tls_worker_cert", "tls_worker_key")
_SGE_MEMORY_NAMES = ("mem", "rss", "virtual_free", "vf=", "mf=", "h_data")


class _SuspendableScheduler(Scheduler):
    """A scheduler that does not blame its workers for the silence of its own Ctrl-Z."""

    async def check_worker_ttl(self) -> None:
        began = time.monotonic()
        await asyncio.sleep(_HEARTBEAT_SECONDS)  # The heartbeats that have queued up are read.
        if time.monotonic() - began < 2 * _HEARTBEAT_SECONDS:
            await super().check_worker_ttl()


def jobqueue_cluster(batch: ClusterTable, cores: int, keys: Security | None = None) -> Any:
    """A cluster with one worker in each job, over TLS if `keys` are given. No job is submitted."""
    try:
        import dask_jobqueue
    except ImportError:
        raise CampaignError(
            "[cluster] needs dask-jobqueue. Install simdouble with its `cluster` extra."
        ) from None
    try:
        options = _job_options(batch, batch.cores or cores)
        options["scheduler_options"] = _scheduler_options(batch)
        if keys:
            options |= {"security": keys, "protocol": "tls"}
        cluster = getattr(dask_jobqueue, _BATCH_SYSTEMS[batch.kind])(**options)
    except (TypeError, ValueError, RuntimeError, OSError) as error:
        raise StudyError(f"[cluster] was refused by dask-jobqueue: {error}") from None
    if keys:
        # dask-jobqueue puts the paths of the key's files into the job's script as they are.
        quoted = cluster.new_spec["options"]["security"] = copy.copy(keys)
        for name in _KEY_FILES:
            setattr(quoted, name, shlex.quote(getattr(keys, name)))
    return cluster


@contextmanager
def temporary_keys(batch: ClusterTable, scratch: Path) -> Iterator[Security | None]:
    """Yield a new key and certificate for TLS, or None if the study does not want them.

    The workers read them from files under `scratch`, which only this user can open.
    """
    if not _needs_our_keys(batch):
        yield None
        return
    try:
        keys = Security.temporary()
    except ImportError:
        raise CampaignError(
            "[cluster] needs the package cryptography for TLS. Install simdouble with its "
            "`cluster` extra or, on a network that you trust, set cluster.tls = false."
        ) from None
    if chosen := _option(batch, "shared_temp_directory"):
        scratch = Path(os.path.expandvars(chosen)).expanduser().absolute()
    with tempfile.TemporaryDirectory(prefix="keys-", dir=scratch) as folder:
        for name in _KEY_FILES:
            file = Path(folder) / f"{name}.pem"
            file.touch(0o600)
            file.write_text(getattr(keys, name))
            setattr(keys, name, str(file))
        yield keys


def _option(batch: ClusterTable, name: str) -> Any:
    """What the study, or else Dask's configuration, gives for an option of dask-jobqueue."""
    section = batch.options.get("config_name", batch.kind)
    return batch.options.get(name, dask.config.get(f"jobqueue.{section}.{name}", None))


def _list_option(batch: ClusterTable, name: str, old_name: str) -> list[str]:
    given = _option(batch, name) or _option(batch, old_name) or []
    if not isinstance(given, list | tuple):
        raise TypeError(f"options.{name} must be a list of strings, got {given!r}.")
    return list(map(str, given))


def _job_options(batch: ClusterTable, cores: int) -> dict[str, Any]:
    given = {"queue": batch.queue, "walltime": batch.walltime}
    if batch.kind == "lsf":  # LSF counts in hours and minutes.
        given["walltime"] = "{}:{:02}".format(*divmod(-(-batch.seconds // 60), 60))
    given["account" if batch.kind in ("slurm", "pbs") else "project"] = batch.account
    options = {
        "cores": cores,
        "memory": batch.memory,
        "processes": 1,
        "nanny": False,
        # A worker can hang as it closes. `exec` makes it the job's first process, which the
        # batch system is sure to kill.
        "python": f"exec {shlex.quote(sys.executable)}",
        "scheduler_cls": _SuspendableScheduler,
        "silence_logs": logging.CRITICAL,
        **{key: value for key, value in given.items() if value is not None},
        **batch.options,
    }
    if _option(batch, "worker_command") in (None, "distributed.cli.dask_worker"):
        # A worker always has an HTTP server, by default on every interface. Later flags win.
        private = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
        flags = _list_option(batch, "worker_extra_args", "extra")
        is_placed = _option(batch, "interface") or any(f in " ".join(flags) for f in _ADDRESS_FLAGS)
        if batch.host in (LOOPBACK, "localhost") and not is_placed:
            private += ["--host", LOOPBACK]  # No other machine takes part.
        options["worker_extra_args"] = private + flags
    if batch.kind == "sge":
        options["job_extra_directives"] = _sge_directives(
            batch, options["cores"], options["memory"]
        )
    return options


def _sge_directives(batch: ClusterTable, cores: int, memory: str) -> list[str]:
    """The user's directives, with requests for the cores and memory that those do not ask for."""
    directives = _list_option(batch, "job_extra_directives", "job_extra")
    resources = [line for line in directives if "-l" in line.split()]
    asked = " ".join([*resources, str(_option(batch, "resource_spec") or "")])
    if cores > 1 and "-pe" not in " ".join(directives).split():
        directives.append(f"-pe {batch.parallel_environment} {cores}")
    if not any(name in asked for name in _SGE_MEMORY_NAMES):
        # SGE multiplies a request by the number of slots.
        directives.append(f"-l mem_free={math.ceil(parse_bytes(memory) / cores / 2**20)}M")
    return directives


def _scheduler_options(batch: ClusterTable) -> dict[str, Any]:
    """Workers on other machines must reach the scheduler, but its HTTP server stays on loopback."""
    given = batch.options.get("scheduler_options", {})
    ours = {"dashboard_address": f"{LOOPBACK}:0", "dashboard": "dashboard_address" in given}
    if not {"host", "interface"} & given.keys() and "interface" not in batch.options:
        ours["host"] = batch.host or socket.gethostname()
    elif batch.host and given.get("host") != batch.host:
        warn("cluster.host is not used, since cluster.options gives a host or an interface.")
    return ours | given


def _needs_our_keys(batch: ClusterTable) -> bool:
    """Whether to use temporary keys. Not if the study has chosen another protocol or other keys."""
    if not batch.tls or batch.options.get("security", True) is not True:
        return False
    protocol = batch.options.get("scheduler_options", {}).get("protocol")
    protocol = str(batch.options.get("protocol") or protocol or "")
    if protocol.startswith("tls"):
        return not dask.config.get("distributed.comm.tls.ca-file", None)
    if protocol and "tls" in batch.model_fields_set:
        raise StudyError(f'cluster.tls = true cannot go with protocol "{protocol}". Remove one.')
    if protocol:
        warn(
            f'cluster.options gives the protocol "{protocol}", so TLS is off, and anyone who can '
            "reach the scheduler can run code as you. Remove it, or set cluster.tls = false."
        )
    return not protocol
