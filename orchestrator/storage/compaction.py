"""Compaction: moving finished runs from the journal into the store.

If it is interrupted, it can simply be done again.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from adapters.base import Field
from orchestrator.console import counted, say, warn
from orchestrator.storage import grids
from orchestrator.storage.conforming import LayoutMismatch
from orchestrator.storage.consensus import consensus
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.journal import Journal
from orchestrator.storage.layout import moving_meshes
from orchestrator.storage.originals import Originals
from orchestrator.storage.output_archive import OutputArchive
from orchestrator.storage.record import DamagedRecord, Record
from orchestrator.storage.store import Run, Store

_BLOCK_BYTES = 2**26
_SAMPLED_RUNS = 10
_RUNS_DESCRIBED, _RUNS_NUMBERED = 3, 30


class Compactor:
    """Call it to move the journal's records into the store, and their files into the archive.

    `declared` holds the grids that the study gives, by output. `cap` is the archive's size limit in
    bytes. `absent` holds the value of a row that a run lacks, by output. `home` is the results
    folder, if `folder` is only a draft of it.
    """

    def __init__(
        self,
        folder: ResultsFolder,
        store: Store,
        declared: Mapping[str, np.ndarray],
        cap: float,
        absent: Mapping[str, float] | None = None,
        home: ResultsFolder | None = None,
    ) -> None:
        self._folder, self._store, self._declared = folder, store, declared
        self._journal = Journal(folder)
        self.kept = OutputArchive(folder, cap)
        self._absent = absent or {}
        self._originals = Originals(home or folder, store.reader_digests)
        self._saved_earlier = set() if home else self._originals.rows()
        self._notes: dict[int, str] = {}
        self._abandoned = False

    def abandon(self) -> None:
        """Make a compaction in another thread stop at its next run. The journal keeps the rest."""
        self._abandoned = True

    def __call__(self, *, final: bool = False) -> None:
        """Store the record of every planned run. `final` says that no more records are coming."""
        store = self._store
        rows = sorted(store.rows[i] for i in self._journal.run_ids() if i in store.rows)
        if rows and not store.outputs and not self._create_outputs(set(rows), final):
            return
        block: list[tuple[Run, Record]] = []
        size = 0
        for row in rows:
            if self._abandoned:
                return
            if record := self._read(store.runs[row]):
                block.append((store.runs[row], self._conformed(row, record)))
                size += sum(8 * np.size(output.values) for output in record.outputs.values())
                size += sum(map(len, record.files.values()))
            if size > _BLOCK_BYTES:
                self._write(block)
                block, size = [], 0
        self._write(block)
        self._warn()

    def _create_outputs(self, waiting: set[int], final: bool) -> bool:
        """Fix the outputs' shapes in the store. Returns False if that must wait for more runs.

        Arrays wait for the first successful runs in the design's order, so that their shapes do not
        depend on which run finished first.
        """
        sample: list[dict[str, Field]] = []
        foreign: list[dict[str, Field]] = []
        skipped = False
        for run in self._store.runs:
            record = self._read(run) if run.row in waiting else None
            skipped |= record is None and run.status == "pending"
            if record and record.foreign:
                foreign = foreign or [record.outputs]
            elif record and record.status == "ok" and not record.absent:
                shaped = any(output.dimensions for output in record.outputs.values())
                if shaped and skipped and not final:
                    return False
                sample.append(record.outputs)
                if len(sample) == _SAMPLED_RUNS or not shaped:
                    break
        else:
            if (sample or foreign) and skipped and not final:
                return False
        if sample := sample or foreign:
            self.lay_out(sample)
        return True

    def lay_out(self, sample: Sequence[Mapping[str, Field]]) -> None:
        """Create the outputs' arrays, with the shapes and grids that most of these runs have."""
        templates = consensus(sample, self._declared)
        for name, template in templates.items():
            for dimension, grid in grids.curve_axes(template).items():
                own = (grids.keys_of(run[name], dimension) for run in sample if name in run)
                if name not in self._declared and not any(grids.same_values(k, grid) for k in own):
                    say(
                        f"{name} comes on a different grid in each run. It is stored at "
                        f"{len(grid):,} values of {dimension} from {grid[0]:g} to {grid[-1]:g}, "
                        f"which most runs cover; outputs.{name}.grid chooses others."
                    )
        self._store.create_outputs(templates, moving_meshes(templates, sample))

    def _read(self, run: Run) -> Record | None:
        """A run's record, or None if it is missing. A damaged record is set aside."""
        try:
            return self._journal.read(run.run_id)
        except FileNotFoundError:
            return None
        except DamagedRecord:
            path = self._journal.path(run.run_id)
            path.replace(path.with_suffix(".damaged"))
            again = f", so run {run.row} is made again" if run.status == "pending" else ""
            warn(f"{shown(path)} is damaged and is set aside{again}.")
            return None

    def _conformed(self, row: int, record: Record) -> Record:
        """The record with its outputs on the stored grids, or marked failed if they do not fit."""
        path = self._originals.path(row)
        if row in self._saved_earlier:
            self._originals.remove(row)  # The run was made again.
        if record.status != "ok":
            return record
        try:
            run = self._store.conform(record, self._absent)
        except LayoutMismatch as reason:
            self._originals.save(row, record.outputs)
            say(f"run {row} failed: {reason} Its values: {shown(path)}")
            return replace(record, status="failed", message=str(reason), outputs={})
        if run.partial:
            self._originals.save(row, {name: record.outputs[name] for name in run.partial})
        if cut := [name for name in run.partial if name not in run.losses]:
            run.notes.append(
                f"{', '.join(cut)} goes beyond what most runs have, and is whole in "
                f"{path.parent.name}/{path.name}."
            )
        if run.losses:
            self._store.note_losses(row, run.losses)
        if run.notes:
            self._notes[row] = " ".join(run.notes)
        # An imported run's message says where it is from. Other messages are earlier notes.
        message = [record.message, *run.notes] if record.foreign or record.absent else run.notes
        return replace(record, outputs=run.outputs, message=" ".join(filter(None, message)))

    def _warn(self) -> None:
        """Name the odd runs: the first few with their notes, and the rest by number."""
        rows = list(self._notes)
        for row in rows[:_RUNS_DESCRIBED]:
            warn(f"run {row}: {self._notes[row]}")
        if rest := rows[_RUNS_DESCRIBED:]:
            numbers = ", ".join(map(str, rest[:_RUNS_NUMBERED])) + " ..." * (
                len(rest) > _RUNS_NUMBERED
            )
            warn(f"{counted(len(rest), 'more run')} ({numbers}) too: see `message` in the store.")
        self._notes.clear()

    def _write(self, block: list[tuple[Run, Record]]) -> None:
        self.kept.add([(run.row, record.files) for run, record in block])
        self._store.finish(block)
        for run, _ in block:
            self._journal.path(run.run_id).unlink()
