"""What the coordinator and its workers tell each other."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from adapters.base import Point, Setup


@dataclass(frozen=True)
class Job:
    """All that a worker needs to make any run of one campaign."""

    token: str
    results: Path
    adapter: str
    settings: dict[str, Any]
    setup: Setup
    fingerprint: dict[str, str]
    """The adapter's own, which a worker's copy must match."""
    units: dict[str, str]
    kept_names: tuple[str, ...]
    retries: int
    cores: int
    keep_folders: bool
    printed_bytes: float
    """The most that a run may print."""


class RunRequest(NamedTuple):
    row: int
    run_id: str
    point: Point


@dataclass(frozen=True)
class Outcome:
    row: int
    status: str
    message: str = ""
    seconds: float = 0.0
    record: bytes | None = None
    """From a worker that cannot write the journal itself; so is `files`, its folder as a tar."""
    files: bytes | None = None


class Running(NamedTuple):
    row: int
    seconds: float
    folder: str


@dataclass
class Report:
    """A worker's news since it last spoke."""

    finished: list[Outcome] = field(default_factory=list)
    returned: list[int] = field(default_factory=list)
    """Rows that it will not run."""
    running: list[Running] = field(default_factory=list)
    fault: str = ""
    """Why the campaign cannot go on, such as a full disk."""


class WorkerInfo(NamedTuple):
    """What a worker can reach."""

    in_coordinator: bool
    study: bool
    seconds_left: float | None
    age: float
