"""The messages between the coordinator and its Dask workers."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from adapters.base import Point, Setup


@dataclass(frozen=True)
class Job:
    """Everything that a worker needs to make any run of one campaign."""

    token: str
    results: Path
    adapter: str
    settings: dict[str, Any]
    setup: Setup
    fingerprint: dict[str, str]
    """The fingerprint of the coordinator's adapter, which a worker's copy must match."""
    units: dict[str, str]
    retries: int
    cores: int
    keep_folders: bool
    printed_bytes: float
    """The most that a run may write to stdout or to stderr."""
    scratch: str | None = None
    """A folder on each worker's own disk in which to make runs. It may hold `$VARIABLES`."""


class RunRequest(NamedTuple):
    """One run for a worker to make. `row` is its number in the store."""

    row: int
    run_id: str
    point: Point
    control: bool = False
    """Whether it repeats a successful run, only to see if the simulator works. Nothing is kept."""


@dataclass(frozen=True)
class Outcome:
    """How one run ended."""

    row: int
    status: str
    message: str = ""
    seconds: float = 0.0
    record: bytes | None = None
    """The encoded journal record, from a worker that could not write the journal itself."""
    files: bytes | None = None
    """The run's folder as a tar archive, from a worker that cannot see the results folder."""
    started: float = 0.0
    """When its last attempt began, on the monotonic clock of the worker."""


class RunInFlight(NamedTuple):
    """A run that has begun and not finished, with the seconds that it has taken so far."""

    row: int
    seconds: float
    folder: str


@dataclass
class WorkerReport:
    """What has happened on a worker since its last report."""

    finished: list[Outcome] = field(default_factory=list)
    returned: list[int] = field(default_factory=list)
    """The rows that the worker gives back without running them."""
    running: list[RunInFlight] = field(default_factory=list)
    fatal_error: str = ""
    """Why the campaign cannot go on, such as a full disk. Empty if it can."""
    clock: float = 0.0
    """The worker's monotonic clock as it made this report."""


class WorkerInfo(NamedTuple):
    """What the coordinator learns about a worker when it joins."""

    in_coordinator: bool
    """Whether the worker runs as threads of the coordinator's process."""
    sees_study: bool
    seconds_left: float | None
    """The time until its batch job ends, if its environment says."""
    age: float
    """The seconds since its process started."""
