"""The commands that give points to run: a design alone, or a campaign's next runs by hand."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.cli.models import Decimal
from orchestrator.cli.printing import bad_input

StudyFile = Annotated[Path, typer.Argument(help="The study file.")]
Out = Annotated[Path | None, typer.Option(help="The results folder, if not beside the study.")]


def design(
    method: Annotated[str, typer.Argument(help="Such as maximin-lhs; with --score, a table too.")],
    runs: Annotated[int | None, typer.Option(min=1, max=1_000_000)] = None,
    inputs: Annotated[int | None, typer.Option(min=1, max=10_000, help="On the unit cube.")] = None,
    study: Annotated[Path | None, typer.Option(help="In this study's units and region.")] = None,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    option: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="An option of the method.")
    ] = None,
    score: Annotated[
        bool, typer.Option("--score", help="Print how well it fills the space, not its points.")
    ] = False,
) -> None:
    """Write a design as CSV, or score one."""
    from orchestrator.cli.tables import designs

    with bad_input():
        designs.write_design(
            sys.stdout.buffer, method, runs, inputs, study, seed, option or [], score
        )


def ask(study: StudyFile, out: Out = None) -> None:
    """Write the next points to run by hand, as CSV."""
    from orchestrator.campaign import ask_tell
    from orchestrator.cli.tables.writing import write_points
    from orchestrator.study.study import Study

    loaded = Study.load(study)
    rows = [{"run": row, **point} for row, point in ask_tell.ask(loaded, out).items()]
    write_points(sys.stdout.buffer, ["run", *loaded.space.names, *loaded.space.formulas], rows)


def tell(
    study: StudyFile,
    table: Annotated[Path, typer.Argument(help="The asked points, with their outputs added.")],
    out: Out = None,
    decimal: Decimal = None,
) -> None:
    """Store the results of runs made by hand."""
    from orchestrator.campaign import ask_tell
    from orchestrator.study.study import Study

    ask_tell.tell(Study.load(study), table, out, decimal)
