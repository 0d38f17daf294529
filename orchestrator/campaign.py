"""The whole job: stages of runs, the emulator, the substitute."""

import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from emulator.arrays import Floats
from emulator.design.placement import NEED_MODEL, place
from emulator.space.points import encode
from orchestrator.console import counted, say
from orchestrator.errors import CampaignError, StudyError
from orchestrator.modelling import Modeller
from orchestrator.results import Results
from orchestrator.resuming import open_store, warn_if_uncovered
from orchestrator.running.task import Task
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.folding import Folding
from orchestrator.storage.journal import Journal
from orchestrator.study.points import read_points
from orchestrator.study.schema import StageTable
from orchestrator.study.simulator import Simulator, digest
from orchestrator.study.study import Study
from orchestrator.substitute import Substitute


def run(
    study: Study | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    client: Any = None,
    runs_only: bool = False,
    retry_failed: bool = False,
) -> Results:
    """Do whatever the study asks that its results folder does not yet hold.

    out: the results folder; `results` beside the study by default.
    workers: how many runs this machine makes at once; one for each core by default.
    client: a Dask client, or a scheduler's address, in place of local workers.
    runs_only: build no substitute, and fit only where a later stage needs a model.
    retry_failed: make the runs that failed or timed out again.
    """
    if not isinstance(study, Study):
        study = Study.load(study)
    if workers is not None and (workers < 1 or client is not None):
        raise StudyError(
            f"workers must be 1 or more, and not given with a scheduler. Got {workers}."
        )
    folder = ResultsFolder(study.folder / "results" if out is None else Path(out))
    simulator = Simulator.of(study)
    with closing(simulator.adapter), ExitStack() as resources:
        tables = {n: read_points(study, n) for n, s in enumerate(study.stages, 1) if s.points}
        substitute = None if runs_only else Substitute.of(simulator.adapter)
        resources.enter_context(folder.locked())

        @cache
        def cluster() -> Any:
            from orchestrator.running.cluster import connect

            return resources.enter_context(connect(workers, client))

        campaign = _Campaign(study, simulator, folder, cluster)
        if retry_failed:
            campaign.reopen_failures()
        for number, stage in enumerate(study.stages, 1):
            campaign.run_stage(number, stage, tables.get(number), assess=not runs_only)
        campaign.report_failures()
        warn_if_uncovered(study, campaign.store)
        if not runs_only:
            model = campaign.modeller.save()
            if substitute is not None:
                substitute.build(model, folder.substitute)
    return Results(folder.path)


class _Campaign:
    def __init__(
        self, study: Study, simulator: Simulator, folder: ResultsFolder, cluster: Callable[[], Any]
    ) -> None:
        self.study, self.simulator, self.folder, self.cluster = study, simulator, folder, cluster
        self.space = study.space
        self.store = open_store(study, simulator, folder)
        self.fold = Folding(folder, self.store, study.grids, study.kept_bytes)
        self.modeller = Modeller(study, self.store, folder)

    def run_stage(self, number: int, stage: StageTable, table: Floats | None, assess: bool) -> None:
        if table is not None:
            self._plan(table, number)
        while True:
            self._run_pending(number)
            made = sum(run.stage == number and run.status != "pending" for run in self.store.runs)
            fit = self.modeller.assess(number) if stage.until or (assess and made) else None
            if stage.until and fit and fit.cv_error <= stage.until.cv_error:
                say(
                    f"stage {number}: the error is within until.cv_error = {stage.until.cv_error:g}"
                )
                return
            if stage.runs is None or made >= stage.runs * stage.repeat:
                if stage.until:
                    say(f"warning: stage {number} ran out of runs above until.cv_error.")
                return
            points = self._design(number, stage, stage.runs - made % stage.runs)
            if not self._plan(points, number):
                say(f"stage {number}: every point of the region has been run")
                return

    def reopen_failures(self) -> None:
        failures = [run for run in self.store.runs if run.status in ("failed", "timeout")]
        wanted = [run for run in failures if self.space.holds(run.point)]
        self.store.update([replace(run, status="pending", message="") for run in wanted])

    def report_failures(self) -> None:
        runs = self.store.runs
        failures = [run for run in runs if run.status in ("failed", "timeout")]
        if failures and not any(run.status == "ok" for run in runs):
            raise CampaignError(
                f"Every run failed. Run {failures[0].row}: {failures[0].message} Mend the "
                "simulator and run again; add --retry-failed if the fault lay outside the study."
            )
        if failures:
            say(
                f"warning: {len(failures)} of {counted(len(runs), 'run')} failed. "
                f"`simdouble status {shown(self.folder.path)}` gives the reasons."
            )

    def _design(self, number: int, stage: StageTable, runs: int) -> Floats:
        known = [run.point for run in self.store.runs if self.space.expresses(run.point)]
        made = encode(self.space, {name: [p[name] for p in known] for name in self.space.names})
        entropy = [self.study.tables.seed, number, len(self.store.runs)]
        seed = int(np.random.SeedSequence(entropy).generate_state(1)[0])
        model = self.modeller.model() if stage.design in NEED_MODEL else None
        with self.study.blamed():
            points = place(stage.design, self.space, runs, made, seed, model)
            self.space.require_defined(points)
        return points

    def _plan(self, points: Floats, number: int) -> int:
        """Store the points that are new as pending runs, and count them."""
        new = {}
        for row in points:
            point = self.simulator.seen(self.space, row)
            run_id = digest([self.simulator.fingerprint, point])
            # Rounding may carry a point out of the region, or onto another.
            moved = list(point.values()) != row.tolist()
            if run_id not in self.store.rows and (not moved or self.space.holds(point)):
                new[run_id] = point
        if new:
            self.store.plan(new, number, self.space)
            self.fold()
        return len(new)

    def _run_pending(self, number: int) -> None:
        waiting = Journal(self.folder).run_ids()
        pending = [run for run in self.store.runs if (run.stage, run.status) == (number, "pending")]
        points = {
            run.row: self.space.shown(encode(self.space, run.point)[0])
            for run in pending
            # The study may have narrowed since a run was planned.
            if run.run_id not in waiting and self.space.holds(run.point)
        }
        if points:
            from orchestrator.running.runner import make_runs

            table, simulator = self.study.tables.simulator, self.simulator
            task = Task(
                simulator.adapter,
                self.folder,
                self.study.units,
                table.retries,
                simulator.kept_names,
                table.keep_folders,
            )
            make_runs(self.cluster(), task, self.store, self.fold, points, f"stage {number}")
        elif pending:
            self.fold(final=True)
