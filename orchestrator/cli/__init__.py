"""The `simdouble` command. Each subcommand imports what it needs, so that `--help` is quick."""

import sys
from typing import Annotated

import typer

from orchestrator.cli import answers, designs, models, plugins, studies
from orchestrator.console import forgiving, on_standard_error, printable
from orchestrator.errors import CampaignError, StudyError

app = typer.Typer(
    help="Turn a slow simulator into an emulator and a compiled substitute.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    studies.init,
    studies.check,
    studies.run,
    studies.status,
    studies.stop,
    designs.design,
    designs.ask,
    designs.tell,
    models.fit,
    models.predict,
    models.export,
    answers.report,
    answers.effects,
    answers.propagate,
    answers.optimize,
    answers.calibrate,
    plugins.adapters,
    plugins.schema,
):
    # Click cuts off a summary that it derives itself, but wraps one that it is given.
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"simdouble {version('simdouble')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    """Declare the options that come before any subcommand."""


def main() -> None:
    """Run the command line. Bad input exits with 2, and a job that could not be done with 1."""
    try:
        with on_standard_error():
            app(prog_name="simdouble")
    except (StudyError, CampaignError, OSError) as error:
        print(printable(f"error: {error}"), file=forgiving(sys.stderr), flush=True)
        sys.exit(2 if isinstance(error, StudyError) else 1)
