"""One file for each finished run, kept until the store durably holds it."""

import os
from pathlib import Path

from orchestrator.storage.atomic_write import sync_folder, write_quickly
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.record import Record, read_outcome

_SUFFIX = ".run"


class Journal:
    def __init__(self, folder: ResultsFolder) -> None:
        self._folder = folder

    def path(self, run_id: str) -> Path:
        return self._folder.journal / f"{run_id}{_SUFFIX}"

    def run_ids(self) -> set[str]:
        names = os.listdir(self._folder.journal) if self._folder.journal.is_dir() else ()  # noqa: PTH208
        return {name.removesuffix(_SUFFIX) for name in names if name.endswith(_SUFFIX)}

    def write(self, record: Record) -> None:
        self.write_encoded(record.run_id, record.encode())

    def write_encoded(self, run_id: str, data: bytes, sync: bool = True) -> None:
        """Without `sync`, the caller syncs the journal's folder, once for several records."""
        write_quickly(self.path(run_id), self._folder.scratch, data)
        if sync:
            sync_folder(self._folder.journal)

    def read(self, run_id: str) -> Record:
        return Record.decode(self.path(run_id).read_bytes())

    def outcome(self, run_id: str) -> tuple[str, str]:
        with self.path(run_id).open("rb") as file:
            return read_outcome(file)
