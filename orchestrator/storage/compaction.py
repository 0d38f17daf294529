"""Compaction: moving finished runs from the journal into the store.

If it is interrupted, it can simply be done again.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from adapters.base import Field
from orchestrator.console import say, warn
from orchestrator.storage import grids
from orchestrator.storage.atomic_write import replacing
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.journal import Journal
from orchestrator.storage.layout import LayoutMismatch
from orchestrator.storage.output_archive import OutputArchive
from orchestrator.storage.record import DamagedRecord, Record
from orchestrator.storage.store import Run, Store

_BLOCK_BYTES = 2**26
_GRID_RUNS = 10


class Compactor:
    """Call it to move the journal's records into the store, and their files into the archive.

    `declared` holds the grids that the study gives, by output. `cap` is the archive's size limit in
    bytes.
    """

    def __init__(
        self, folder: ResultsFolder, store: Store, declared: Mapping[str, np.ndarray], cap: float
    ) -> None:
        self._folder, self._store, self._declared = folder, store, declared
        self._journal = Journal(folder)
        self.kept = OutputArchive(folder, cap)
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

    def _create_outputs(self, waiting: set[int], final: bool) -> bool:
        """Fix the outputs' shapes in the store. Returns False if that must wait for more runs.

        Curves wait for the first successful runs in the design's order, so that their common grid
        does not depend on which run finished first.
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
                curved = any(map(grids.curve_axes, record.outputs.values()))
                if curved and skipped and not final:
                    return False
                sample.append(record.outputs)
                if len(sample) == _GRID_RUNS or not curved:
                    break
        else:
            if (sample or foreign) and skipped and not final:
                return False
        if sample := sample or foreign:
            self._store.create_outputs(
                {name: self._output_template(name, sample) for name in sample[0]}
            )
        return True

    def _output_template(self, name: str, sample: list[dict[str, Field]]) -> Field:
        """The first run's output, resampled to the grid on which all runs will be stored."""
        output = sample[0][name]
        for number, (dimension, own) in enumerate(grids.curve_axes(output).items()):
            found = (grids.curve_axes(run[name]).get(dimension) for run in sample if name in run)
            grid = self._declared.get(name) if number == 0 else None
            if grid is None:
                grid = grids.common_grid([axis for axis in found if axis is not None])
                if grid is not own:
                    say(
                        f"{name} comes on a different grid in each run. It is interpolated to "
                        f"{len(grid):,} even steps of {dimension} from {grid[0]:g} to "
                        f"{grid[-1]:g}; outputs.{name}.grid chooses others."
                    )
            if not grids.same_values(own, grid):
                output = grids.resampled(output, dimension, grid)
        return output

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
        if record.status != "ok":
            return record
        try:
            outputs, gaps = self._store.conform(record)
        except LayoutMismatch as reason:
            # The run was expensive, so its values are saved in its folder under `failed/`.
            path = self._folder.failed / str(row) / "outputs.npz"
            with replacing(path, self._folder.scratch) as file:
                np.savez(file, *(output.values for output in record.outputs.values()))
            say(f"run {row} failed: {reason} Its values: {shown(path)}")
            return replace(record, status="failed", message=str(reason), outputs={})
        if gaps:
            warn(f"run {row}: {gaps}")
        return replace(
            record, outputs=outputs, message=" ".join(filter(None, [record.message, gaps]))
        )

    def _write(self, block: list[tuple[Run, Record]]) -> None:
        self.kept.add([(run.row, record.files) for run, record in block])
        self._store.finish(block)
        for run, _ in block:
            self._journal.path(run.run_id).unlink()
