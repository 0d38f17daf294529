"""The whole job: stages of runs, the emulator, the substitute."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from emulator.codegen.compiler import Compiler
from orchestrator.campaign.fitting import StudyFitter
from orchestrator.campaign.planner import RunPlanner
from orchestrator.campaign.resume import open_store, set_aside, warn_if_uncovered
from orchestrator.campaign.stage_loop import run_stages
from orchestrator.console import say
from orchestrator.errors import CampaignError, Stopped, StudyError
from orchestrator.report.updating import update_report
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.results import Results
from orchestrator.study.points import Points, read_points
from orchestrator.study.simulator import Simulator
from orchestrator.study.study import Study
from orchestrator.substitute.build import build_substitute, find_compiler
from orchestrator.substitute.context import BuildContext


def run(
    study: Study | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    client: Any = None,
    runs_only: bool = False,
    retry_failed: bool = False,
    accept_change: bool = False,
    start_anew: bool = False,
) -> Results:
    """Do whatever the study asks that its results folder does not yet hold.

    out: the results folder; `results` beside the study by default.
    workers: how many runs this machine makes at once; by default as many as its cores allow.
    client: a Dask client, or a scheduler's address, in place of local workers.
    runs_only: build no substitute, and fit only where a later stage needs a model.
    retry_failed: make the runs that failed or timed out again.
    accept_change: keep the stored runs although the simulator has changed.
    start_anew: set the results folder aside, and begin again.
    """
    if not isinstance(study, Study):
        study = Study.load(study)
    if workers is not None and (workers < 1 or client is not None):
        raise StudyError(
            f"workers must be 1 or more, and not given with a scheduler. Got {workers}."
        )
    if accept_change and start_anew:
        raise StudyError("--accept-change keeps the runs and --start-anew does not. Give one.")
    compiler: Compiler | None = None

    def check_compiler(simulator: Simulator) -> None:
        nonlocal compiler
        compiler = None if runs_only else find_compiler(simulator.adapter)

    options = {"workers": workers, "client": client, "accept": accept_change, "anew": start_anew}
    with opened(study, out, check=check_compiler, **options) as (planner, fitter, tables):
        try:
            if retry_failed:
                planner.reopen_failures()
            reason = run_stages(planner, fitter, tables, assess=not runs_only)
        except Stopped:
            say("Stopped as asked. Finished runs are kept; the same command resumes.")
            return Results(planner.folder.path)
        planner.close()
        planner.report_failures()
        fitter.conclude(reason)
        warn_if_uncovered(study, planner.store)
        if not runs_only:
            finish(planner, fitter, compiler)
    return Results(planner.folder.path)


def finish(planner: RunPlanner, fitter: StudyFitter, compiler: Compiler | None) -> None:
    """Save the emulator, and bring the report and the substitute up to date with it."""
    models = fitter.save()
    update_report(models, planner.folder)
    context = BuildContext(planner.study, planner.simulator, planner.folder, planner.store)
    build_substitute(context, fitter.usable(), models, compiler)


@contextmanager
def opened(
    study: Study,
    out: str | os.PathLike[str] | None,
    *,
    check: Callable[[Simulator], None] | None = None,
    workers: int | None = None,
    client: Any = None,
    accept: bool = False,
    anew: bool = False,
    by_hand: bool = False,
) -> Iterator[tuple[RunPlanner, StudyFitter, dict[int, Points]]]:
    """The campaign under its lock, with each stage's table. All checks come before any write."""
    folder = ResultsFolder(study.folder / "results" if out is None else Path(out))
    simulator = Simulator.of(study)
    with closing(simulator.adapter):
        listed = [stage.number for stage in study.stages if stage.points]
        tables = {number: read_points(study, number, simulator.outputs) for number in listed}
        if check:
            check(simulator)
        try:
            if anew:
                set_aside(folder)
            with folder.locked():
                store = open_store(study, simulator, folder, accept)
                planner = RunPlanner(study, simulator, folder, store, workers, client, by_hand)
                with closing(planner):
                    yield planner, StudyFitter(study, store, folder), tables
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise CampaignError(
                f"{shown(folder.path)} cannot be written: {error.strerror}. What was stored is "
                "safe. Make room, and the same command resumes."
            ) from None
