"""The commands that start, check, run, watch and stop a study."""

import json
import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.console import forgiving, printable, say
from orchestrator.errors import CampaignError


def init(
    example: Annotated[str, typer.Argument(help="The example's name, such as mold or blank.")],
    folder: Annotated[
        Path | None, typer.Argument(help="Where to copy it; by default a folder named after it.")
    ] = None,
) -> None:
    """Copy a bundled example study into a folder."""
    from orchestrator.cli.examples import copy_example

    study = copy_example(example, folder or Path(example))
    step = "fill it in, then simdouble check" if example == "blank" else "simdouble run"
    say(f"Wrote {study}. Next: {step} {shlex.quote(str(study))}")


def check(study: Annotated[Path, typer.Argument(help="The study file.")]) -> None:
    """Test a study with one run of its simulator.

    Shows the files that were written and every value that was read.
    """
    from orchestrator.campaign.check import check as check_study
    from orchestrator.study.study import Study

    check_study(Study.load(study))


def run(
    study: Annotated[Path, typer.Argument(help="The study file.")],
    out: Annotated[
        Path | None, typer.Option(help="The results folder; by default results/ beside the study.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, help="How many runs to make at once; by default one per core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Send the runs to this running Dask scheduler."),
    ] = None,
    runs_only: Annotated[
        bool,
        typer.Option(
            "--runs-only",
            help="Build no substitute or report, and fit only where a stage needs an emulator.",
        ),
    ] = False,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Try the stored failed runs again.")
    ] = False,
    accept_change: Annotated[
        bool,
        typer.Option(
            "--accept-change", help="Keep the stored runs although the simulator has changed."
        ),
    ] = False,
    start_anew: Annotated[
        bool, typer.Option("--start-anew", help="Rename the results folder, and begin again.")
    ] = False,
    repair: Annotated[
        bool,
        typer.Option(
            "--repair", help="Read every stored file, and make again the runs that damage has lost."
        ),
    ] = False,
) -> None:
    """Run a study: simulate, fit and build the substitute.

    Also writes the report. Give the same command again to resume or extend the campaign.
    """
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
            repair=repair,
        )
        status(results.path)
        sys.stdout.flush()


def status(
    folder: Annotated[Path, typer.Argument(help="The results folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
) -> None:
    """Show how far a campaign has come.

    Counts the runs by state, and gives the reasons for failures and the emulator's error after each
    stage.
    """
    from orchestrator.storage.status import describe, read_status

    found = read_status(folder)
    print(json.dumps(found, indent=2) if as_json else printable(describe(found)))


def stop(folder: Annotated[Path, typer.Argument(help="The results folder.")]) -> None:
    """Stop a campaign once its current runs have finished."""
    from orchestrator.storage import activity
    from orchestrator.storage.status import find_results

    results = find_results(folder)
    if not results.is_live():
        raise CampaignError(f"No campaign is running in {folder}.")
    activity.request_stop(results)
    say("The campaign will stop when its runs in flight have finished.")


@contextmanager
def resumable() -> Iterator[None]:
    """Turn Ctrl-C or SIGTERM into an error that tells the user how to resume.

    The closing of the terminal does not stop the work.
    """
    for number in (signal.SIGINT, signal.SIGTERM):  # A background job starts with SIGINT ignored.
        signal.signal(number, signal.default_int_handler)
    # Unlike SIG_IGN, a handler is not passed on to the simulator.
    signal.signal(signal.SIGHUP, lambda *_: None)
    try:
        with redirect_stdout(forgiving(sys.stdout)), redirect_stderr(forgiving(sys.stderr)):
            yield
    except KeyboardInterrupt:
        raise CampaignError("Stopped. Finished runs are kept; the same command resumes.") from None
