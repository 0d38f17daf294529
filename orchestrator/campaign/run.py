"""`orchestrator.run`: a whole campaign, from the runs to the emulator and the substitute."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adapters.command.adapter import CommandAdapter
from emulator.codegen.compiler import Compiler
from orchestrator.campaign.fitting import StudyFitter
from orchestrator.campaign.planner import RunPlanner
from orchestrator.campaign.repair import keeping_inventory, repair_folder
from orchestrator.campaign.resume import open_store, set_aside, warn_if_uncovered
from orchestrator.campaign.stage_loop import run_stages
from orchestrator.console import say
from orchestrator.errors import CampaignError, Stopped, StudyError
from orchestrator.report.updating import update_report
from orchestrator.storage.folder import ResultsFolder, shown
from orchestrator.storage.inventory import building
from orchestrator.storage.results import Results
from orchestrator.study.points import Points, read_points
from orchestrator.study.simulator import Simulator
from orchestrator.study.study import Study
from orchestrator.substitute.build import build_substitute, find_compiler
from orchestrator.substitute.context import BuildContext

if TYPE_CHECKING:
    from distributed import Client


def run(
    study: Study | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    client: "Client | str | None" = None,
    runs_only: bool = False,
    retry_failed: bool = False,
    accept_change: bool = False,
    start_anew: bool = False,
    repair: bool = False,
) -> Results:
    """Run a study: make its runs, fit the emulator, and build the substitute and the report.

    Only work that the results folder does not yet hold is done. Each run is stored as soon as it
    finishes, so calling this again resumes an interrupted campaign or extends an edited study.

    Parameters
    ----------
    study : Study, str or path-like
        The study, the path of a study file, or a folder that holds ``study.toml``.
    out : str or path-like, optional
        The results folder. By default it is ``results`` in the study's folder.
    workers : int, optional
        How many runs this machine makes at once. By default, as many as its cores allow.
        It cannot be given with `client`. Either one overrides the study's ``[cluster]`` table.
    client : distributed.Client or str, optional
        A Dask client, or the address of a Dask scheduler, whose workers make the runs in place
        of local ones. A client is left open.
    runs_only : bool, default False
        Make the runs, but save no emulator, report or substitute. An emulator is still fitted
        where a stage's design or goal needs one.
    retry_failed : bool, default False
        Repeat the stored runs that failed or timed out.
    accept_change : bool, default False
        Keep the stored runs although the simulator has changed. Use it only if the change cannot
        alter their results. It is recorded with the runs.
    start_anew : bool, default False
        Rename the results folder to ``NAME.old-N``, and begin again. It cannot be given with
        `accept_change`.
    repair : bool, default False
        Read every file of the results folder, and repeat the runs that damaged files have lost.
        What can be restored without a run is restored in any case.

    Returns
    -------
    Results
        The results folder, with the runs as `Results.dataset` and the emulator as
        `Results.model`. A run that fails is recorded there, and the others go on.

    Raises
    ------
    StudyError
        If the study or an argument is wrong, the stored runs came from another simulator, or
        some were lost with a damaged file and `repair` is not given.
    CampaignError
        If the work could not be done: for example, every run failed or the disk is full.

    Notes
    -----
    Messages go to the ``"orchestrator"`` logger of the `logging` module: warnings at level
    WARNING, and the rest at INFO, which is that logger's level unless you set another. If you
    have set up no handler, they are printed on standard error with a progress bar. If you have
    (by `logging.basicConfig`, say), they go to your handlers instead, and a count of finished
    runs replaces the bar. To silence the messages and the bar::

        logging.getLogger("orchestrator").setLevel(logging.ERROR)

    Examples
    --------
    >>> import orchestrator
    >>> study = orchestrator.Study(
    ...     simulator={"adapter": "python", "function": lambda x: x**2},
    ...     inputs={"x": {"range": [0, 2]}},
    ...     stages=[{"runs": 8}],
    ... )
    >>> results = orchestrator.run(study, workers=1)
    >>> results.dataset.sizes["run"]
    8
    >>> round(results.model["y"]([1.5]).item(), 2)
    2.25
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

    options: dict[str, Any] = {
        "workers": workers,
        "client": client,
        "accept": accept_change,
        "anew": start_anew,
        "repair": repair,
    }
    with open_campaign(study, out, check=check_compiler, **options) as (planner, fitter, tables):
        try:
            if retry_failed:
                planner.requeue_failures()
            reason = run_stages(planner, fitter, tables, assess=not runs_only)
        except Stopped:
            say("Stopped as asked. Finished runs are kept; the same command resumes.")
            return Results(planner.folder.path)
        planner.close()
        planner.report_failures()
        fitter.conclude(reason)
        warn_if_uncovered(study, planner.store)
        if not runs_only:
            save_and_build(planner, fitter, compiler)
    return Results(planner.folder.path)


def save_and_build(planner: RunPlanner, fitter: StudyFitter, compiler: Compiler | None) -> None:
    """Save the emulator, and bring the report and the substitute up to date with it."""
    models = fitter.save()
    with building(planner.folder):
        update_report(models, planner.folder)
        context = BuildContext(planner.study, planner.simulator, planner.folder, planner.store)
        build_substitute(context, fitter.usable_runs(), models, compiler)


@contextmanager
def open_campaign(
    study: Study,
    out: str | os.PathLike[str] | None,
    *,
    check: Callable[[Simulator], None] | None = None,
    workers: int | None = None,
    client: "Client | str | None" = None,
    accept: bool = False,
    anew: bool = False,
    repair: bool = False,
    by_hand: bool = False,
) -> Iterator[tuple[RunPlanner, StudyFitter, dict[int, Points]]]:
    """Lock the results folder, and yield the planner, the fitter and the stages' point tables.

    The study, the tables and `check` are all checked before anything is written. `accept` and
    `anew` are `run`'s `accept_change` and `start_anew`. With `by_hand`, pending runs raise
    `RunsWanted` instead of being made.
    """
    folder = ResultsFolder(study.folder / "results" if out is None else Path(out))
    simulator = Simulator.of(study)
    with closing(simulator.adapter):
        if isinstance(simulator.adapter, CommandAdapter) and not simulator.adapter.readers:
            raise StudyError(
                f"{study.source}: outputs is empty, so nothing would be read. `simdouble check` "
                "lists the files that the simulator writes, with the lines to paste."
            )
        listed = [stage.number for stage in study.stages if stage.points]
        tables = {number: read_points(study, number, simulator.outputs) for number in listed}
        if check:
            check(simulator)
        try:
            if anew:
                set_aside(folder)
            with folder.locked():
                repair_folder(study, simulator, folder, repair)
                store = open_store(study, simulator, folder, accept)
                planner = RunPlanner(study, simulator, folder, store, workers, client, by_hand)
                with keeping_inventory(folder, store), closing(planner):
                    yield planner, StudyFitter(study, store, folder), tables
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise CampaignError(
                f"{shown(folder.path)} cannot be written: {error.strerror}. What was stored is "
                "safe. Make room, and the same command resumes."
            ) from None
