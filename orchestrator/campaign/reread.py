"""Reading stored runs' archived files again after the study's readers have changed."""

import itertools
import json
import math
import shutil
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from adapters.base import Field, Point
from adapters.errors import RunFailure
from adapters.file_adapter import FileAdapter, Reader
from adapters.readers.file_sets import FileSetReader
from emulator.arrays import Floats
from orchestrator.console import counted, say, warn
from orchestrator.errors import StudyError
from orchestrator.execution.outputs import checked_field
from orchestrator.storage import grids
from orchestrator.storage.compaction import Compactor
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.journal import Journal
from orchestrator.storage.originals import Originals
from orchestrator.storage.output_archive import FINISHED, LISTING, OutputArchive, files_to_keep
from orchestrator.storage.record import Record
from orchestrator.storage.revision import outputs_as_read
from orchestrator.storage.store import Run, Store
from orchestrator.study.simulator import Simulator
from orchestrator.study.study import Study


def reread(study: Study, simulator: Simulator, folder: ResultsFolder, old: Store) -> Store:
    """Build a new store from the archived files, without repeating any run.

    The new store replaces the old in one step, and only if the new readers find something.
    """
    before, now = old.reader_digests, simulator.reader_digests
    changes = [key for key in before | now if before.get(key) != now.get(key)]
    say(f"Changed: {', '.join(changes)}. Reading the runs' kept files again; no run is repeated.")
    draft = ResultsFolder(folder.scratch / "reread")
    with draft.locked(), closing(OutputArchive(folder, study.kept_bytes)) as kept:
        rereader = Rereader(study, simulator, folder, old, kept, changes)
        new = Store(draft)
        new.begin_like(old, now)
        whole, recovered, gone, failure = 0, [], 0, ""
        for run in old.runs:
            if run.status != "pending":
                record = rereader.record(run)
                Journal(draft).write(replace(record, files={}))
                whole += record.status == "ok" and not record.absent
                gone += bool(record.absent)
                recovered += [(run.row, record.files)] if record.files else []
                if record.status != "ok" and (run.status == "ok" or not failure):
                    failure = f"Run {run.row}: {record.message}"
        if not whole and any(run.status == "ok" for run in old.runs):
            missing = f"Files that were not kept: {', '.join(sorted(rereader.missing))}."
            raise StudyError(
                f"{study.source}: no stored run can be read so. {missing if gone else failure} "
                "The store is untouched. Correct or undo the edit, or start anew with --out."
            )
        Compactor(draft, new, rereader.grids(), 0, simulator.absent, folder)(final=True)
        kept.add(recovered)
        _replace_store(folder, draft.store, keep_old=bool(gone))
    if rereader.missing:
        warn(
            f"{', '.join(sorted(rereader.missing))} was not kept for some runs, which could "
            f"not be read or judged again. {counted(gone, 'run')} now lack values."
        )
    for row, _ in recovered:
        shutil.rmtree(folder.failed / str(row), ignore_errors=True)
    return Store(folder)


class Rereader:
    """Makes a new record for each stored run, from its archived files and the new readers."""

    def __init__(
        self,
        study: Study,
        simulator: Simulator,
        folder: ResultsFolder,
        old: Store,
        kept: OutputArchive,
        changes: list[str],
    ) -> None:
        assert isinstance(simulator.adapter, FileAdapter)
        self.study, self.adapter, self.folder = study, simulator.adapter, folder
        self.old, self.kept = old, kept
        self.originals = Originals(folder, old.reader_digests)
        self.unchanged = [
            name
            for name in self.adapter.readers
            if f"outputs.{name}" not in changes and name in old.outputs
        ]
        self.missing: set[str] = set()
        """The names of files that were needed but had not been archived."""

    def grids(self) -> dict[str, Floats]:
        """Each output's grid. An output whose reader is unchanged keeps its stored grid."""
        axes = {name: grids.curve_axes(self.old.field(name, 0)) for name in self.unchanged}
        return self.study.grids | {n: next(iter(a.values())) for n, a in axes.items() if a}

    def record(self, run: Run) -> Record:
        """The run's new record. A run that had failed only in being read may succeed here."""
        record = Record(run.run_id, dict(run.point), run.status, run.message, run.seconds)
        failed = self.folder.failed / str(run.row)
        if run.status == "failed" and (failed / FINISHED).exists():
            record = self._read(run, record, failed, None)
            files = files_to_keep(self.adapter, self._point(run), failed) if record.outputs else {}
            return replace(record, files=files)
        if run.status != "ok" and run.row not in self.kept.rows:
            return record
        if run.row not in self.kept.rows and (whole := self.folder.folders / str(run.row)).is_dir():
            return self._read(run, record, whole, None)
        with tempfile.TemporaryDirectory(dir=self.folder.scratch) as own:
            known = self.kept.extract(run.row, Path(own)) if run.row in self.kept.rows else set()
            return self._read(run, record, Path(own), known)

    def _point(self, run: Run) -> Point:
        """The run's inputs as the simulator got them, with the derived values if they are known."""
        space = self.study.space
        return space.shown(space.rows([run.point])[0]) if space.expresses(run.point) else run.point

    def _read(self, run: Run, record: Record, files: Path, known: set[str] | None) -> Record:
        """Judge and read one run from the folder `files`.

        `known` names the files that were looked for when the run was archived, whether or not they
        existed. It is None when `files` is the run's complete folder.
        """

        def have(*names: str) -> bool:
            lost = set() if known is None else set(names) - known
            self.missing |= lost
            return not lost

        def needs(reader: Reader) -> list[str]:
            if known is None or not isinstance(reader, FileSetReader):
                return reader.files(files)
            if LISTING not in known:
                return [reader.file]
            return [
                *reader.chosen(json.loads((files / LISTING).read_bytes())),
                *reader.files(files),
            ]

        outputs: dict[str, Field] = {}
        adapter = self.adapter.for_point(self._point(run))
        stored = (
            outputs_as_read(self.old, self.originals, run, self.unchanged) if self.unchanged else {}
        )
        try:
            if have("stdout", *self.adapter.files_judged()):
                self.adapter.judge(files)
            elif run.status != "ok":
                return record
            for name, reader in adapter.readers.items():
                if run.status == "ok" and name in self.unchanged:
                    outputs[name] = stored[name]
                elif have(*needs(reader)):
                    value = adapter.read_one(name, files).value
                    outputs[name] = checked_field(name, value, self.study.units.get(name, ""))
        except RunFailure as failure:
            return replace(record, status="failed", message=str(failure))
        absent = tuple(name for name in self.adapter.readers if name not in outputs)
        message = f"The files for {', '.join(absent)} were not kept." if absent else ""
        if run.status == "ok" and math.isnan(run.seconds):  # Its message names its table.
            message = f"{run.message.removesuffix(message).strip()} {message}".strip()
        return replace(record, status="ok", message=message, outputs=outputs, absent=absent)


def _replace_store(folder: ResultsFolder, new: Path, keep_old: bool) -> None:
    """Swap in the new store. `keep_old` sets the old one aside instead of deleting it."""
    folder.replace_store(new)
    if keep_old:
        spares = (folder.path / f"runs.before-{number}.zarr" for number in itertools.count(1))
        spare = folder.replaced.replace(next(path for path in spares if not path.exists()))
        say(f"The values that the earlier readers gave are set aside in {shown(spare)}.")
    else:
        shutil.rmtree(folder.replaced)
