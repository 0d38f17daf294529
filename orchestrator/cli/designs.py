"""The commands that write points to run, and store the results of runs made by hand."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.cli.options import Decimal, Seed
from orchestrator.cli.printing import as_study_error

StudyFile = Annotated[Path, typer.Argument(help="The study file.")]
Out = Annotated[
    Path | None, typer.Option(help="The results folder; by default results/ beside the study.")
]


def design(
    method: Annotated[
        str,
        typer.Argument(
            help="The kind of design, such as maximin-lhs or sobol. "
            "With --score, it may be a table of points instead."
        ),
    ],
    runs: Annotated[
        int | None, typer.Option(min=1, max=1_000_000, help="The number of points.")
    ] = None,
    inputs: Annotated[
        int | None, typer.Option(min=1, max=10_000, help="The number of inputs, each from 0 to 1.")
    ] = None,
    study: Annotated[
        Path | None, typer.Option(help="Use this study file's inputs and region, not --inputs.")
    ] = None,
    seed: Seed = 0,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="An option of the method; may be repeated."),
    ] = None,
    score: Annotated[
        bool, typer.Option("--score", help="Print space-filling scores instead of the points.")
    ] = False,
) -> None:
    """Write a design of experiments as CSV, or score one."""
    from orchestrator.cli.tables import designs

    with as_study_error():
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
    table: Annotated[Path, typer.Argument(help="The table from `ask`, with the outputs added.")],
    out: Out = None,
    decimal: Decimal = None,
) -> None:
    """Store the results of runs made by hand."""
    from orchestrator.campaign import ask_tell
    from orchestrator.study.study import Study

    ask_tell.tell(Study.load(study), table, out, decimal)
