"""The commands that fit a model to a table, predict from one, and export one."""

import sys
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from orchestrator.cli.options import Decimal, ModelPath, Seed, require_writable
from orchestrator.cli.printing import as_study_error, ignoring_broken_pipe, show
from orchestrator.console import say, warnings_said
from orchestrator.errors import CampaignError, StudyError


def fit(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE", help="One row per run: its inputs, and its responses if no Y_TABLE."
        ),
    ],
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="MODEL", help="The model file to write.")
    ],
    y_table: Annotated[
        Path | None,
        typer.Argument(
            metavar="[Y_TABLE]", help="The responses, if they are in a table of their own."
        ),
    ] = None,
    inputs: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="The columns that are inputs.")
    ] = None,
    outputs: Annotated[
        str | None,
        typer.Option(metavar="U,V", help="The columns or fields to fit; by default all the rest."),
    ] = None,
    scale: Annotated[
        str | None, typer.Option(metavar="log", help="Fit the logarithms of positive responses.")
    ] = None,
    bounds: Annotated[
        str | None,
        typer.Option(metavar="LOW,HIGH", help="Limits on every prediction; either may be empty."),
    ] = None,
    monotone: Annotated[
        str | None,
        typer.Option(
            metavar="increasing|decreasing", help="Keep each predicted field in this order."
        ),
    ] = None,
    correlation: Annotated[
        str | None,
        typer.Option(
            metavar="FAMILY",
            help="Use one correlation family (kernel), such as matern, not the default ensemble.",
        ),
    ] = None,
    criterion: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="How to estimate that family's hyperparameters: likelihood (the default), "
            "restricted-likelihood (REML), predictive-density or squared-bias.",
        ),
    ] = None,
    trend: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The mean function: constant, linear or quadratic."),
    ] = None,
    nugget: Annotated[
        str | None,
        typer.Option(
            metavar="VALUE",
            help="The noise variance: none, estimated, or a share of the process variance.",
        ),
    ] = None,
    groups: Annotated[
        int | None,
        typer.Option(
            min=1,
            help="The most groups, each with its own hyperparameters, "
            "into which an output's responses may be split.",
        ),
    ] = None,
    no_align: Annotated[
        bool,
        typer.Option(
            "--no-align", help="Fit each response in its place, even if features move or scale."
        ),
    ] = False,
    seed: Seed = 0,
    decimal: Decimal = None,
) -> None:
    """Fit an emulator to a table of runs made elsewhere."""
    from orchestrator.cli.tables.fitting import fit_tables

    require_writable(out, [table, y_table] if y_table else [table])
    settings = {
        "scale": scale,
        "bounds": None if bounds is None else _bounds(bounds),
        "monotone": monotone,
        "correlation": correlation,
        "criterion": criterion,
        "trend": trend,
        "nugget": None if nugget is None else _number_or_word(nugget),
        "groups": groups,
        "align": False if no_align else None,
        "seed": seed,
    }
    with as_study_error():
        model = fit_tables(
            table,
            y_table,
            _names("--inputs", inputs),
            _names("--outputs", outputs),
            settings,
            decimal,
        )
    model.save(out)
    show(model.summary())


def predict(
    model: ModelPath,
    points: Annotated[
        Path, typer.Argument(metavar="POINTS", help="A table with a column for each input.")
    ],
    sd: Annotated[
        bool, typer.Option("--sd", help="Add a column for each standard deviation.")
    ] = False,
    decimal: Decimal = None,
) -> None:
    """Predict at a table of points, and write CSV.

    Writes one row per point to standard output.
    """
    from orchestrator.cli.tables.predicting import predict_table
    from orchestrator.cli.tables.writing import write_csv

    with as_study_error():
        names, blocks = predict_table(model, points, sd, decimal)
    with ignoring_broken_pipe():
        write_csv(sys.stdout.buffer, names, blocks)


def export(
    model: ModelPath,
    to: Annotated[
        str,
        typer.Option(
            metavar="binary|c|python|fmu",
            help="What to write: a program that reads CSV, C source, a Python module or an FMU.",
        ),
    ],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="PATH", help="The file to write.")],
    target: Annotated[
        str | None,
        typer.Option(
            metavar="SYSTEM", help="Build for linux, linux-arm, windows, macos or macos-intel."
        ),
    ] = None,
    strict: Annotated[
        bool,
        typer.Option(
            "--strict",
            help="Make the binary or FMU refuse points outside the trained ranges and region.",
        ),
    ] = False,
) -> None:
    """Export an emulator as a program, C, Python or an FMU."""
    import emulator
    from emulator.codegen.compiler import BuildError

    try:
        with as_study_error(), warnings_said():
            # `export` checks the value of `to`.
            written = emulator.export(model, out, cast(Any, to), target=target, strict=strict)
    except BuildError as error:
        raise CampaignError(str(error)) from None
    say(f"Wrote {' and '.join(map(str, written))}.")


def _names(option: str, text: str | None) -> list[str] | None:
    """Split an option's comma-separated column names, which may be quoted as in CSV."""
    import csv

    from adapters.parsing.tables.fields import split_fields

    if text is None:
        return None
    try:
        names = [name for name in split_fields(text, ",") if name]
    except csv.Error:
        names = []
    if not names or len(set(names)) < len(names):
        raise StudyError(f"{option} must name each column once, as in a,b,c. Got {text!r}.")
    return names


def _bounds(text: str) -> list[float | None]:
    """Parse `--bounds LOW,HIGH`. An empty end becomes None."""
    try:
        low, high = (float(end) if end.strip() else None for end in text.split(","))
    except ValueError:
        raise StudyError(
            f'--bounds must be LOW,HIGH, as "0,1", or "0," for no upper limit. Got "{text}".'
        ) from None
    return [low, high]


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
