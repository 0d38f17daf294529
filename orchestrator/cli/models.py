"""The commands that fit a model to a table, predict from one, and export one."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.cli.printing import bad_input, reader_may_leave, show
from orchestrator.console import say, warnings_said
from orchestrator.errors import CampaignError, StudyError

ModelPath = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model file or a results folder.")
]
Decimal = Annotated[
    str | None, typer.Option(metavar=".|,", help="The table's decimal mark, if it is in doubt.")
]


def fit(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="The runs, or only their inputs, a row each.")
    ],
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="MODEL", help="The model file to write.")
    ],
    y_table: Annotated[
        Path | None,
        typer.Argument(metavar="[Y_TABLE]", help="The responses, if in a table of their own."),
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
        typer.Option(metavar="LOW,HIGH", help="Limits on every prediction; an end may be empty."),
    ] = None,
    monotone: Annotated[
        str | None,
        typer.Option(metavar="increasing|decreasing", help="The order along each field."),
    ] = None,
    correlation: Annotated[
        str | None,
        typer.Option(metavar="FAMILY", help="One family, such as matern, not the automatic fit."),
    ] = None,
    criterion: Annotated[
        str | None, typer.Option(metavar="NAME", help="What chooses that family's parameters.")
    ] = None,
    trend: Annotated[
        str | None, typer.Option(metavar="NAME", help="constant, linear or quadratic.")
    ] = None,
    nugget: Annotated[
        str | None,
        typer.Option(metavar="VALUE", help="none, estimated, or a share of the variance."),
    ] = None,
    groups: Annotated[
        int | None, typer.Option(min=1, help="The most groups that an output's responses may form.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="For the search.")] = 0,
    decimal: Decimal = None,
) -> None:
    """Fit an emulator to runs made elsewhere."""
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
        "seed": seed,
    }
    with bad_input():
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
    sd: Annotated[bool, typer.Option("--sd", help="Add each standard deviation.")] = False,
    decimal: Decimal = None,
) -> None:
    """Write the predicted responses as CSV, one row a point."""
    from orchestrator.cli.tables.predicting import predict_table
    from orchestrator.cli.tables.writing import write_csv

    with bad_input():
        names, blocks = predict_table(model, points, sd, decimal)
    with reader_may_leave():
        write_csv(sys.stdout.buffer, names, blocks)


def export(
    model: ModelPath,
    to: Annotated[str, typer.Option(metavar="binary|c|python|fmu", help="What to make.")],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="PATH", help="Where to write it.")],
    target: Annotated[
        str | None,
        typer.Option(
            metavar="SYSTEM", help="Build for linux, linux-arm, windows, macos or macos-intel."
        ),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse points outside the trained ranges and region.")
    ] = False,
) -> None:
    """Make a program, a C library, a Python module or an FMU from a model."""
    import emulator
    from emulator.codegen import compiler, exporting

    if out.is_file() and model.exists() and out.samefile(model):
        raise StudyError(f"-o {out} would overwrite the model. Give another name.")
    try:
        with bad_input(), warnings_said():
            written = exporting.export(emulator.load(model), to, out, target, strict)
    except compiler.BuildError as error:
        raise CampaignError(str(error)) from None
    say(f"Wrote {' and '.join(map(str, written))}.")


def _names(option: str, text: str | None) -> list[str] | None:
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


def require_writable(out: Path, tables: list[Path]) -> None:
    """Checked first, because a fit can take minutes."""
    if out.is_dir():
        raise StudyError(f"-o must name a file, but {out} is a folder. Name a file in it.")
    if not out.parent.is_dir() or not os.access(out.parent, os.W_OK):
        raise StudyError(
            f"-o {out}: {out.parent} is no folder that can be written to. Give another."
        )
    if out.exists() and any(table.exists() and out.samefile(table) for table in tables):
        raise StudyError(f"-o {out} would overwrite a file that is read. Give another name.")
