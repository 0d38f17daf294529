"""The commands that start a study, run it, and say how far it has come."""

import json
import shlex
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.console import printable, say
from orchestrator.errors import CampaignError


def init(
    example: Annotated[str, typer.Argument(help="The example's name, such as mold.")],
    folder: Annotated[Path | None, typer.Argument(help="By default, the example's name.")] = None,
) -> None:
    """Copy a bundled example."""
    from orchestrator.cli.examples import copy_example

    study = copy_example(example, folder or Path(example))
    step = "fill it in, then simdouble check" if example == "blank" else "simdouble run"
    say(f"Wrote {study}. Next: {step} {shlex.quote(str(study))}")


def check(study: Annotated[Path, typer.Argument(help="The study file.")]) -> None:
    """Make one trial run, and show the files written and every value read."""
    from orchestrator.campaign.check import check as check_study
    from orchestrator.study.study import Study

    check_study(Study.load(study))


def run(
    study: Annotated[Path, typer.Argument(help="The study file.")],
    out: Annotated[
        Path | None, typer.Option(help="The results folder; by default results/ beside the study.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Runs at once; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use a running Dask scheduler.")
    ] = None,
    runs_only: Annotated[
        bool, typer.Option("--runs-only", help="Fit only where a stage needs it; build nothing.")
    ] = False,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Make failed runs again.")
    ] = False,
    accept_change: Annotated[
        bool, typer.Option("--accept-change", help="Keep the runs of a simulator that has changed.")
    ] = False,
    start_anew: Annotated[
        bool, typer.Option("--start-anew", help="Set the results aside, and begin again.")
    ] = False,
) -> None:
    """Do the whole job. Run again to resume or extend it."""
    with resumable():
        from orchestrator.campaign.run import run as run_campaign

        results = run_campaign(
            study,
            out=out,
            workers=workers,
            client=scheduler,
            runs_only=runs_only,
            retry_failed=retry_failed,
            accept_change=accept_change,
            start_anew=start_anew,
        )
    status(results.path)


def status(
    folder: Annotated[Path, typer.Argument(help="The results folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Count runs by state, with the reasons for failures and the error by stage."""
    from orchestrator.storage.status import describe, read_status

    found = read_status(folder)
    print(json.dumps(found, indent=2) if as_json else printable(describe(found)))


def stop(folder: Annotated[Path, typer.Argument(help="The results folder.")]) -> None:
    """Let a campaign's runs in flight finish, and start no more."""
    from orchestrator.storage import activity
    from orchestrator.storage.status import find_results

    results = find_results(folder)
    if not results.is_live():
        raise CampaignError(f"No campaign is running in {folder}.")
    activity.request_stop(results)
    say("The campaign will stop when its runs in flight have finished.")


@contextmanager
def resumable() -> Iterator[None]:
    for number in (signal.SIGINT, signal.SIGTERM):  # A background job starts with SIGINT ignored.
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        raise CampaignError("Stopped. Finished runs are kept; the same command resumes.") from None
