"""The commands that analyse an emulator: sensitivity, uncertainty, optima and calibration."""

from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.cli.options import Decimal, ModelPath, Seed, require_writable
from orchestrator.cli.printing import as_study_error, show, show_json
from orchestrator.console import say, warnings_said
from orchestrator.errors import StudyError

Output = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The output, such as peak, T[3] or max(T); by default all."),
]
StudyFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The study file; by default study.toml beside MODEL."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, with every detail.")]


def effects(
    model: ModelPath, output: Output = None, seed: Seed = 0, as_json: AsJson = False
) -> None:
    """Show which inputs matter, and how (sensitivity)."""
    import emulator

    with as_study_error(), warnings_said():
        loaded = emulator.load(model)
        found = [emulator.effects(loaded, name, seed=seed) for name in _outputs(loaded, output)]
    _show_each(found, as_json)


def propagate(
    model: ModelPath,
    output: Output = None,
    study: StudyFile = None,
    samples: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Samples of the inputs, instead of [distributions]."),
    ] = None,
    count: Annotated[
        int | None,
        typer.Option(min=2, max=10**9, help="How many samples to draw; by default up to 100,000."),
    ] = None,
    threshold: Annotated[
        float | None, typer.Option(help="Give the probability of exceeding this value.")
    ] = None,
    quantile: Annotated[
        list[float] | None,
        typer.Option(help="A quantile to give; may be repeated. By default 0.05, 0.5 and 0.95."),
    ] = None,
    decimal: Decimal = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Give the outputs' spread when the inputs are uncertain."""
    import emulator
    from orchestrator.cli.tables.questions import read_distributions, read_samples

    options: dict[str, Any] = {"count": count, "threshold": threshold, "seed": seed}
    if quantile:
        options["quantiles"] = quantile
    with as_study_error(), warnings_said():
        loaded = emulator.load(model)
        names = _outputs(loaded, output)
        if threshold is not None and len(names) > 1:
            raise StudyError(f"--threshold needs one --output, of {', '.join(names)}.")
        if samples and study:
            raise StudyError("--samples takes the place of the study's distributions. Give one.")
        if samples:
            options["samples"] = read_samples(samples, loaded, decimal)
        elif file := study or _study_beside(model):
            options["distributions"] = read_distributions(file, loaded)
        if not samples and not options.get("distributions"):
            say("No [distributions] are given, so every input is spread evenly over its range.")
        found = [emulator.propagate(loaded, name, **options) for name in names]
    _show_each(found, as_json)


def optimize(
    model: ModelPath,
    minimize: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What to minimize, such as peak, T[3] or max(T)."),
    ] = None,
    maximize: Annotated[
        str | None, typer.Option(metavar="NAME", help="What to maximize, instead of --minimize.")
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE", help='A constraint, such as "max(T) <= 400"; may be repeated.'
        ),
    ] = None,
    chance: Annotated[
        float, typer.Option(help="The probability with which each limit must hold.")
    ] = 0.5,
    fixed: Annotated[
        list[str] | None,
        typer.Option(metavar="INPUT=VALUE", help="Hold an input at a value; may be repeated."),
    ] = None,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Run the simulator at the optimum, and store the run.")
    ] = False,
    study: StudyFile = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the inputs that minimize or maximize an output."""
    import emulator
    from orchestrator.campaign.confirm import confirm_optimum
    from orchestrator.cli.studies import resumable
    from orchestrator.cli.tables.questions import fixed_values

    study = study or _study_beside(model)
    if confirm and not (study and model.is_dir()):
        raise StudyError("--confirm needs a results folder as MODEL, and its study. Give --study.")
    with as_study_error(), warnings_said():
        loaded = emulator.load(model)
        goal: dict[str, Any] = {"minimize": minimize, "maximize": maximize, "limits": limit or ()}
        fixed_inputs = fixed_values(fixed or [], loaded)
        best = emulator.optimize(loaded, **goal, chance=chance, fixed=fixed_inputs, seed=seed)
    if not as_json:
        show(str(best))
    confirmed = None
    if confirm and study:
        with resumable():
            confirmed = confirm_optimum(study, model, loaded, best)
    if as_json:
        show_json(best.to_dict() | {"confirmed": confirmed and confirmed.to_dict()})
    elif confirmed:
        show(str(confirmed))


def calibrate(
    model: ModelPath,
    measurements: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="One row per experiment: the known inputs, each measured output NAME, "
            "and its standard deviation NAME_sd.",
        ),
    ],
    priors: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A TOML file whose [distributions] are the priors."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="TABLE", help="Write the posterior samples here, as CSV."
        ),
    ] = None,
    decimal: Decimal = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Find the inputs that match measurements."""
    import emulator
    from orchestrator.cli.tables.questions import read_distributions, read_measurements
    from orchestrator.cli.tables.writing import write_points

    if out:
        require_writable(out, [measurements, model])
    with as_study_error(), warnings_said():
        loaded = emulator.load(model)
        columns = read_measurements(measurements, loaded, decimal)
        given = read_distributions(priors, loaded) if priors else None
        try:
            found = emulator.calibrate(loaded, columns, priors=given, seed=seed)
        except emulator.InputError as error:
            raise StudyError(f"{measurements}: {error}") from None
    if out:
        rows = zip(*(column.tolist() for column in found.samples.values()), strict=True)
        with out.open("wb") as file:
            names = list(found.samples)
            write_points(file, names, (dict(zip(names, row, strict=True)) for row in rows))
    show_json(found.to_dict()) if as_json else show(str(found))


def report(
    model: ModelPath,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="PAGE",
            help="The page to write; by default report.html beside the model file.",
        ),
    ] = None,
) -> None:
    """Write an HTML page on how far to trust an emulator.

    The page works offline, and has sliders for exploring the predictions.
    """
    import emulator
    from orchestrator.report.page import write_report
    from orchestrator.storage.results import Results

    out = out or (model if model.is_dir() else model.parent) / "report.html"
    with as_study_error():
        loaded = (Results(model).model if model.is_dir() else None) or emulator.load(model)
    require_writable(out, [model])
    write_report(loaded, model, out)
    say(f"Wrote {out}.")


def _outputs(model: Any, output: str | None) -> list[str]:
    """The output that `--output` names, or else all of the model's."""
    from emulator.model.model_set import models_of

    return [output] if output else [one.name for one in models_of(model)]


def _study_beside(model: Path) -> Path | None:
    study = model.absolute().parent / "study.toml"
    return study if study.is_file() else None


def _show_each(answers: list[Any], as_json: bool) -> None:
    if as_json:
        show_json({answer.output: answer.to_dict() for answer in answers})
    else:
        show("\n\n".join(map(str, answers)))
