"""Planning a campaign's runs, importing those made elsewhere, and having the rest made."""

import math
import shutil
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from adapters import manual
from adapters.base import Field, Point
from emulator.arrays import Floats
from orchestrator.console import counted, warn
from orchestrator.errors import CampaignError, OutOfBudget, RunsWanted, Stopped, StudyError
from orchestrator.execution.messages import Job
from orchestrator.execution.outages import OutageWatch
from orchestrator.storage import activity
from orchestrator.storage.compaction import Compactor
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.journal import Journal
from orchestrator.storage.names import made_elsewhere
from orchestrator.storage.record import Record
from orchestrator.storage.revision import revise_layout
from orchestrator.storage.store import Run, Store
from orchestrator.study.simulator import Simulator, digest
from orchestrator.study.study import Study

if TYPE_CHECKING:
    from orchestrator.execution.worker_pool import WorkerPool


class RunPlanner:
    """Adds pending runs to the store, within the budget, and has Dask make them.

    Dask is started only when there is a run to make, and is shut down by `close`.
    """

    def __init__(
        self,
        study: Study,
        simulator: Simulator,
        folder: ResultsFolder,
        store: Store,
        workers: int | None,
        client: Any,
        by_hand: bool,
    ) -> None:
        self.study, self.simulator, self.folder, self.store = study, simulator, folder, store
        self._compact = Compactor(folder, store, study.grids, study.kept_bytes, simulator.absent)
        self._revised_at = 0
        self._workers, self._client = workers, client
        self._by_hand = by_hand
        self._deadline = time.monotonic() + (study.tables.budget.seconds or math.inf)
        self._resources = ExitStack()
        self._pool: WorkerPool | None = None
        self._outages: OutageWatch | None = None

    def close(self) -> None:
        self._resources.close()

    def plan(self, points: Floats, stage: int) -> int:
        """Store the new points as pending runs of a stage, and return how many there were."""
        space = self.study.space
        seen = [self.simulator.seen(space, row) for row in points]
        # A template's rounding may move a point out of the region, or onto another point.
        held = [point for point, inside in zip(seen, space.holds(seen), strict=True) if inside]
        new = [point for point in held if self._run_id(point) not in self.store.rows]
        return self._plan(new[: self.runs_allowed(len(new))], stage) if new else 0

    def run_at(self, point: Floats) -> Run | None:
        """The stored run at a point, rounded as the simulator would see it, or None."""
        row = self.store.rows.get(self._run_id(self.simulator.seen(self.study.space, point)))
        return None if row is None else self.store.runs[row]

    def add(self, points: Sequence[Point], stage: int) -> list[Run]:
        """Store a pending run for each point, as a replicate if the point already has a run."""
        new: dict[str, Point] = {}
        repeats: Counter[str] = Counter()
        for point in points:
            run_id = first = self._run_id(point)
            while run_id in self.store.rows or run_id in new:
                repeats[first] += 1
                run_id = digest([first, repeats[first]])
            new[run_id] = point
        if new:
            self.store.plan(new, stage, self.study.space)
        return [self.store.runs[self.store.rows[run_id]] for run_id in new]

    def imported_record(self, run: Run, values: Mapping[str, Floats], source: str) -> Record:
        """The journal record of a run that was made elsewhere and read from `source`."""
        dimensions, grids = self.simulator.adapter.dimensions(), self.study.grids
        outputs = {n: _as_field(n, v, dimensions.get(n), grids.get(n)) for n, v in values.items()}
        message = made_elsewhere(source)
        return Record(run.run_id, dict(run.point), "ok", message, math.nan, outputs, foreign=True)

    def compact(self) -> None:
        """Move every finished run from the journal into the store."""
        self._compact(final=True)

    def runs_allowed(self, runs: int) -> int:
        """How many of `runs` the budget allows. Raises OutOfBudget or Stopped if none."""
        if stop_reason := self._stop_reason():
            raise stop_reason
        allowed = self.study.tables.budget.runs or math.inf
        if len(self.store.runs) >= allowed:
            raise OutOfBudget(f"The budget of {counted(int(allowed), 'run')} is spent.")
        return int(min(runs, allowed - len(self.store.runs)))

    def run_pending(self, stage: int) -> None:
        """Make the stage's pending runs, and return when they are in the store."""
        self._make_pending(stage)
        if (
            finished := sum(run.status != "pending" for run in self.store.runs)
        ) != self._revised_at:
            revise_layout(self.folder, self.store, self.study.grids, self.simulator.absent)
            self._revised_at = finished

    def _make_pending(self, stage: int) -> None:
        pending = [run for run in self.store.runs if (run.stage, run.status) == (stage, "pending")]
        waiting = Journal(self.folder).run_ids()
        # The study may have narrowed since a run was planned.
        due = self._within_space([run for run in pending if run.run_id not in waiting])
        if not due:
            return self.compact() if waiting else None
        by_row = self._points_of(due)
        if self._by_hand:
            raise RunsWanted(by_row)
        if self.study.tables.simulator.adapter == "manual":
            raise StudyError(f"{self.study.source}: its simulator is run by hand. {manual.REMEDY}")
        from orchestrator.execution.scheduler import make_runs

        patience = self.study.tables.simulator.outage_seconds
        self._outages = self._outages or OutageWatch(self.store.runs, patience)
        make_runs(
            self._worker_pool(),
            self.folder,
            self.store,
            self._compact,
            by_row,
            f"stage {stage}",
            self._stop_reason,
            self._outages,
            lambda runs: self._points_of(self._within_space(runs)),
        )

    def _points_of(self, runs: list[Run]) -> dict[int, Point]:
        """The runs' points as the simulator gets them, by row."""
        space = self.study.space
        points = space.all_shown(space.rows([run.point for run in runs])) if runs else []
        return {run.row: point for run, point in zip(runs, points, strict=True)}

    def _stop_reason(self) -> Exception | None:
        """The exception that says why no more runs may begin, or None if they may."""
        if activity.stop_requested(self.folder):
            return Stopped()
        if time.monotonic() > self._deadline:
            return OutOfBudget(f"The budget of {self.study.tables.budget.seconds:g} s is spent.")
        return None

    def failures(self) -> list[Run]:
        return [run for run in self.store.runs if run.status in ("failed", "timeout")]

    def requeue_failures(self) -> None:
        """Mark the failed runs as pending again, if they still lie in the study's region."""
        wanted = self._within_space(self.failures())
        self.store.update([replace(run, status="pending", message="") for run in wanted])
        self._revised_at = 0
        for run in wanted:
            shutil.rmtree(self.folder.failed / str(run.row), ignore_errors=True)

    def report_failures(self) -> None:
        """Warn if some runs failed. Raises CampaignError if none succeeded."""
        runs, failures = self.store.runs, self.failures()
        if failures and not any(run.status == "ok" for run in runs):
            raise CampaignError(
                f"Every run failed. Run {failures[0].row}: {failures[0].message} Mend the "
                "simulator and run again; add --retry-failed if the fault lay outside the study."
            )
        if failures:
            warn(
                f"{len(failures)} of {counted(len(runs), 'run')} failed. "
                f"`simdouble status {shown(self.folder.path)}` gives the reasons."
            )

    def _within_space(self, runs: list[Run]) -> list[Run]:
        held = self.study.space.holds([run.point for run in runs])
        return [run for run, inside in zip(runs, held, strict=True) if inside]

    def _run_id(self, point: Point) -> str:
        return digest([self.store.identity, point])

    def _plan(self, points: list[dict[str, Any]], stage: int) -> int:
        by_id = {self._run_id(point): point for point in points}
        new = {run_id: point for run_id, point in by_id.items() if run_id not in self.store.rows}
        if new:
            self.store.plan(new, stage, self.study.space)
        return len(new)

    def _worker_pool(self) -> "WorkerPool":
        """The pool of Dask workers, connected on first use."""
        from orchestrator.execution.cluster import connect, connect_to_batch_system
        from orchestrator.execution.worker_pool import WorkerPool

        if self._pool is None:
            table, simulator = self.study.tables.simulator, self.simulator
            batch = self.study.tables.cluster if self._client is self._workers is None else None
            enter, jobs = self._resources.enter_context, None
            if batch is None:
                client = enter(connect(self._workers, self._client, table.cores))
            else:
                client, jobs = enter(
                    connect_to_batch_system(batch, table.cores, self.folder.scratch)
                )
            job = Job(
                token=self.folder.token,
                results=self.folder.path,
                adapter=table.adapter,
                settings=table.model_extra or {},
                setup=simulator.setup,
                fingerprint=simulator.adapter.fingerprint(),
                units=self.study.units,
                retries=table.retries,
                cores=table.cores,
                keep_folders=table.keep_folders,
                printed_bytes=1e6 * table.print_megabytes,
                scratch=batch.scratch if batch else None,
            )
            self._pool = WorkerPool(client, job, simulator.adapter, jobs)
            self._resources.callback(self._pool.close)
        return self._pool


def _as_field(
    name: str, values: Floats, dimensions: tuple[str, ...] | None, grid: Floats | None
) -> Field:
    """Give imported values their dimensions, and the study's grid if it fits them."""
    if dimensions is None or len(dimensions) != values.ndim:
        dimensions = tuple(f"{name}_{axis}" for axis in range(values.ndim))
    on_grid = grid is not None and values.shape == grid.shape
    coordinates: Mapping[str, Any] = {dimensions[0]: (dimensions[0], grid)} if on_grid else {}
    return Field(values, dimensions, coordinates)
