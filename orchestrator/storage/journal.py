"""The journal (a write-ahead log): one file for each finished run, until the store holds it."""

import os
from pathlib import Path

from orchestrator.storage.atomic_write import sync_folder, write_quickly
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.record import Record, read_outcome

_SUFFIX = ".run"


class Journal:
    """Reads and writes the records in a results folder's `journal/`."""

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
        """Write a record's bytes. Without `sync`, the caller must fsync the journal's folder."""
        write_quickly(self.path(run_id), self._folder.scratch, data)
        if sync:
            sync_folder(self._folder.journal)

    def read(self, run_id: str) -> Record:
        return Record.decode(self.path(run_id).read_bytes())

    def outcome(self, run_id: str) -> tuple[str, str]:
        """A run's status and message, read without its outputs."""
        with self.path(run_id).open("rb") as file:
            return read_outcome(file)
