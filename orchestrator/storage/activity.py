"""The small files through which `simdouble status` and `stop` talk to a running campaign."""

import json
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from orchestrator.storage.folder import ResultsFolder


def publish(folder: ResultsFolder, running: Mapping[str, Sequence[tuple[int, float, str]]]) -> None:
    """Record the runs in flight on each worker. This is only for show, so errors are ignored."""
    now = time.time()
    entries = [
        {"run": row, "started": now - seconds, "folder": workdir, "worker": worker}
        for worker, runs in running.items()
        for row, seconds, workdir in runs
    ]
    with suppress(OSError):
        draft = folder.scratch / "running.part"
        draft.write_text(json.dumps(entries))
        draft.replace(folder.running)


def running(folder: ResultsFolder) -> list[dict[str, Any]]:
    """The runs in flight as last published, with the seconds that each has taken."""
    try:
        entries = json.loads(folder.running.read_bytes())
    except (OSError, ValueError):
        return []
    now = time.time()
    for entry in entries:
        entry["seconds"] = now - entry.pop("started")
    return sorted(entries, key=lambda entry: entry["run"])


def request_stop(folder: ResultsFolder) -> None:
    folder.stop.touch()


def stop_requested(folder: ResultsFolder) -> bool:
    return folder.stop.exists()
