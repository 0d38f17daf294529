"""Moving finished runs from the journal into the store. Cut short, it can simply be done again."""

from dataclasses import replace

import numpy as np

from orchestrator.console import say
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.journal import DamagedRecord, Journal, Record
from orchestrator.storage.store import Run, Store

_BLOCK_VALUES = 8_000_000


def fold(folder: ResultsFolder, store: Store) -> None:
    """Fold in every record that belongs to a planned run. Others stay where they are."""
    journal = Journal(folder)
    waiting = set(journal.run_ids())
    block: list[tuple[Run, Record]] = []
    values = 0
    for run in [run for run in store.runs if run.run_id in waiting]:
        try:
            record = journal.read(run.run_id)
        except DamagedRecord as error:
            path = journal.path(run.run_id)
            path.replace(path.with_suffix(".damaged"))
            again = f", so run {run.row} is made again" if run.status == "pending" else ""
            say(f"warning: {error} and is set aside{again}.")
            continue
        if record.status == "ok" and (reason := store.mismatch(record)):
            record = _rejected(folder, run, record, reason)
        block.append((run, record))
        values += sum(np.size(output.values) for output in record.outputs.values())
        if values > _BLOCK_VALUES:
            _store(journal, store, block)
            block, values = [], 0
    _store(journal, store, block)


def _store(journal: Journal, store: Store, block: list[tuple[Run, Record]]) -> None:
    store.finish(block)
    for run, _ in block:
        journal.path(run.run_id).unlink()


def _rejected(folder: ResultsFolder, run: Run, record: Record, reason: str) -> Record:
    """The run cost as much as any other, so its values are kept beside the failures."""
    kept = folder.failed / str(run.row) / "outputs.npz"
    Journal(folder).write(record, kept)
    say(f"run {run.row} failed: {reason} Its values: {shown(kept)}")
    return replace(record, status="failed", message=reason, outputs={})
