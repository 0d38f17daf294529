"""`simdouble status`: the state of a campaign, read without taking its lock."""

import datetime
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from orchestrator.console import counted
from orchestrator.errors import StudyError
from orchestrator.storage import activity
from orchestrator.storage.arrays import read_array, read_committed
from orchestrator.storage.attributes import decoded
from orchestrator.storage.damage.findings import REMEDY, sentences
from orchestrator.storage.damage.inspection import find_damage
from orchestrator.storage.fits import History
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.journal import Journal
from orchestrator.storage.names import STATES
from orchestrator.storage.record import DamagedRecord
from orchestrator.storage.store import caveats, require_states

_COLUMNS = ("run_id", "status", "message")
_REASONS_SHOWN = 10
_RUNS_SHOWN = 8


def find_results(path: Path) -> ResultsFolder:
    """The results folder at `path`, or the one beside the study that `path` names."""
    places = [path, path / "results", *([path.parent / "results"] if path.is_file() else [])]
    folders = map(ResultsFolder, places)
    return next((f for f in folders if f.journal.is_dir() or f.store.is_dir()), ResultsFolder(path))


def holds_runs(path: Path) -> bool:
    """Whether a folder has a store, or had one that is now lost."""
    folder = ResultsFolder(path)
    return folder.store.exists() or folder.spare.exists()


def read_status(path: Path) -> dict[str, Any]:
    """The state of a campaign, as `simdouble status --json` prints it."""
    folder = find_results(path)
    live = folder.is_live()
    damage = find_damage(folder)
    if any(own.name in _COLUMNS or own.path.parent == folder.store for own in damage):
        raise StudyError(" ".join([*sentences(damage), REMEDY]))
    # The journal is read first: a record compacted meanwhile is then found in the store.
    journal, recent = Journal(folder), {}
    for run_id in journal.run_ids():
        with suppress(FileNotFoundError, DamagedRecord):
            recent[run_id] = journal.outcome(run_id)
    group: Any = read_committed(folder.store)
    if group is None and not folder.journal.is_dir():
        raise StudyError(f"{path} holds no runs.zarr. Give the results folder of `simdouble run`.")
    names = _COLUMNS if group is not None and "simulator" in group.attrs else ()
    columns = (read_array(group[name], folder.store).tolist() for name in names)
    states = [recent.get(run_id, tuple(stored)) for run_id, *stored in zip(*columns, strict=True)]
    require_states([status for status, _ in states], folder)
    history = History.read(folder)
    built = {
        "runs": folder.store,
        "emulator": folder.model,
        "substitute": folder.substitute,
        "report": folder.report,
    }
    return {
        "runs": {state: sum(status == state for status, _ in states) for state in STATES},
        "live": live,
        "caveats": caveats(decoded(group.attrs)) if group is not None else [],
        "damage": sentences(damage),
        "damaged_runs": sorted({row for own in damage for row in own.rows}),
        "running": activity.running(folder) if live else [],
        "failures": [
            {"run": row, "status": status, "message": message}
            for row, (status, message) in enumerate(states)
            if status in ("failed", "timeout")
        ],
        "stages": [
            {
                "stage": fit.stage,
                "runs": fit.runs,
                "cv_error": fit.cv_error,
                "test_error": fit.test_error,
                "outputs": fit.outputs,
            }
            for fit in history.fits
        ],
        "suspects": history.fits[-1].suspicion if history.fits else "",
        "ended": "" if live else history.ended,
        "files": {name: shown(file) for name, file in built.items() if file.exists()},
    }


def describe(status: dict[str, Any]) -> str:
    """Format the result of `read_status` for a person to read."""
    counts = ", ".join(f"{count} {state}" for state, count in status["runs"].items() if count)
    lines = [f"{counted(sum(status['runs'].values()), 'run')}: {counts or 'none planned yet'}"]
    if status["damage"]:
        lines += [*status["damage"], REMEDY]
    if status["runs"]["pending"] and not status["live"]:
        lines.append("No campaign is running here. `simdouble run` resumes it.")
    if status["live"]:
        lines.append("A campaign is running here.")
    for run in status["running"]:
        took = datetime.timedelta(seconds=round(run["seconds"]))
        lines.append(
            f"  run {run['run']} has been running for {took} in {shown(Path(run['folder']))}"
        )
    reasons = defaultdict(list)
    for failure in status["failures"]:
        reasons[failure["message"]].append(str(failure["run"]))
    for message, rows in list(reasons.items())[:_REASONS_SHOWN]:
        more = f" and {len(rows) - _RUNS_SHOWN} more" if len(rows) > _RUNS_SHOWN else ""
        lines.append(f"  run {', '.join(rows[:_RUNS_SHOWN])}{more}: {message}")
    if len(reasons) > _REASONS_SHOWN:
        lines.append(f"  and {len(reasons) - _REASONS_SHOWN} more reasons, listed by --json")
    if status["stages"]:
        lines.append("stage   runs  cross-validated  on new runs  (error of the worst output)")
    for fit in status["stages"]:
        tested = "" if fit["test_error"] is None else f"{fit['test_error']:13.2%}"
        lines.append(f"{fit['stage']:5} {fit['runs']:6} {fit['cv_error']:16.2%}{tested}")
    lines += filter(None, [status["ended"], status["suspects"], *status["caveats"]])
    lines += [f"{name + ':':12}{file}" for name, file in status["files"].items()]
    return "\n".join(lines)
