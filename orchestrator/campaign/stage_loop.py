"""The loop of a campaign: design points, run them, refit, and repeat until the stage ends."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from emulator.arrays import Floats
from emulator.design.placement import place
from emulator.design.request import DesignRequest
from orchestrator.campaign.fitting import StudyFitter
from orchestrator.campaign.listed_runs import ListedRuns
from orchestrator.campaign.planner import RunPlanner
from orchestrator.console import counted, say, warn
from orchestrator.errors import OutOfBudget
from orchestrator.storage.names import WITHDRAWN
from orchestrator.storage.store import Run
from orchestrator.study.points import Points
from orchestrator.study.stages import FIRST_DESIGN, LATER_DESIGN, Stage


def run_stages(
    planner: RunPlanner, fitter: StudyFitter, tables: Mapping[int, Points], assess: bool
) -> str:
    """Run every stage in turn, and return a sentence that says why the campaign ended.

    `tables` holds the points of the stages that list their own, by stage number. With `assess`, the
    emulator is fitted and scored after every round, even if no goal needs that.
    """
    listed = {number: ListedRuns(planner, table, number) for number, table in tables.items()}
    # An earlier stage's design learns from all stored runs, so corrections come first.
    for runs in listed.values():
        if runs.was_imported:
            runs.import_results()
    for stage in planner.study.stages:
        try:
            reason = _run_stage(planner, fitter, stage, listed.get(stage.number), assess)
        except OutOfBudget as spent:
            reached = {run.stage for run in planner.store.runs} | {*range(stage.number + 1)}
            for number in sorted(tables.keys() - reached):
                warn(f"{tables[number].source} is not used: the budget ends before its stage.")
            if assess:
                fitter.assess(stage.number, _last_round(planner, stage))
            return str(spent)
        if stage is not planner.study.stages[-1] and stage.goal:
            say(reason)
    return reason


def _run_stage(
    planner: RunPlanner, fitter: StudyFitter, stage: Stage, table: ListedRuns | None, assess: bool
) -> str:
    """Run a stage's rounds until it meets its goal or has all its runs. Returns the reason."""
    if table is not None:
        table.import_results()
        table.plan()
    while True:
        planner.run_pending(stage.number)
        made = len(_finished(planner, stage))
        wanted = stage.goal or (assess and made)
        fit = fitter.assess(stage.number, _last_round(planner, stage)) if wanted else None
        if stage.goal and fit and fit.meets(stage.goal):
            return (
                f"Stage {stage.number} reached its goal: both errors are within {stage.goal:.3g}."
            )
        if made >= stage.runs * stage.repeat:
            short = f" before both errors were within {stage.goal:.3g}" if stage.goal else ""
            return f"Stage {stage.number} made all its {counted(made, 'run')}{short}."
        runs = planner.runs_allowed(stage.runs - made % stage.runs)
        if not planner.plan(_design(planner, fitter, stage, runs), stage.number):
            return f"Stage {stage.number} found no point of its region left to run."


def _finished(planner: RunPlanner, stage: Stage) -> list[Run]:
    return [
        run
        for run in planner.store.runs
        if run.stage == stage.number
        and run.status != "pending"
        and not run.message.startswith(WITHDRAWN)
    ]


def _last_round(planner: RunPlanner, stage: Stage) -> set[int]:
    """The rows of the stage's most recent round of runs."""
    rows = [run.row for run in _finished(planner, stage)]
    return set(rows[(len(rows) - 1) // stage.runs * stage.runs :] if stage.runs else rows)


def _design(planner: RunPlanner, fitter: StudyFitter, stage: Stage, runs: int) -> Floats:
    """Choose the stage's next `runs` points.

    The same stored runs always give the same points, so a campaign that was killed resumes with the
    design that it would have had.
    """
    if stage.design == LATER_DESIGN and len(fitter.usable_runs()) <= len(stage.space.inputs):
        # There are too few runs to fit the model that an adaptive design needs.
        stage = replace(stage, design=FIRST_DESIGN, informed=False)
    space, first = stage.space, stage.nest.first if stage.nest else None
    known = [run for run in planner.store.runs if first is None or run.stage < first]
    entropy = [planner.study.tables.seed, first or stage.number, len(known)]
    known = [run for run in known if space.expresses(run.point)]
    request = DesignRequest(
        space,
        stage.nest.total if stage.nest else runs,
        previous=space.rows([run.point for run in known]),
        seed=int(np.random.SeedSequence(entropy).generate_state(1)[0]),
        models=fitter.model() if stage.informed else None,
        failed=np.array([run.status in ("failed", "timeout") for run in known], dtype=bool),
        options=stage.options,
        stage_runs=None if stage.nest else stage.runs,
    )
    with planner.study.as_study_errors():
        points = place(stage.design, request)
        space.require_defined(points)
    if stage.nest:
        return points[stage.nest.before + len(_finished(planner, stage)) :][:runs]
    return points
