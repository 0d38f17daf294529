"""Reading the arguments of `propagate`, `calibrate` and `optimize` from files and options."""

from pathlib import Path
from typing import Any

from adapters.parsing.numbers import is_number, parse_number
from adapters.parsing.tables.conventions import is_value
from emulator.analysis.distributions import quantile_map
from emulator.errors import InputError
from emulator.model.model import Model
from emulator.model.model_set import ModelSet, models_of
from emulator.model.quantities import Quantity
from orchestrator.console import say
from orchestrator.study.file import parse_toml
from orchestrator.study.points import called_as, read_rows, table_columns


def read_samples(path: Path, model: Model | ModelSet, decimal: str | None) -> dict[str, Any]:
    """Read a table of input samples, as columns by input name."""
    return table_columns(read_rows(path, decimal), models_of(model)[0].space)


def read_measurements(path: Path, model: Model | ModelSet, decimal: str | None) -> dict[str, Any]:
    """Read a table of experiments, as columns of inputs, outputs and standard deviations.

    An unknown column is ignored as notes if it holds only text, and is otherwise refused.
    """
    models, columns = models_of(model), dict[str, Any]()
    outputs = [name for one in models for name in one.labels or [one.name]]
    table = called_as(read_rows(path, decimal), models[0].space, outputs)
    inputs = {variable.name: variable for variable in models[0].space.inputs}
    for name in table.names:
        if name in inputs:
            columns[name] = table.text(name) if inputs[name].categories else table.numbers(name)
            continue
        try:
            Quantity.named(model, name.removesuffix("_sd"))
        except InputError as error:
            if any(map(is_value, table.text(name))):
                raise InputError(
                    f'{path}: the column "{name}" is no input or output, and might be a misspelt '
                    f"condition. Rename or remove it. As an {error}"
                ) from None
            say(f'{path}: the column "{name}" is taken for notes.')
        else:
            columns[name] = table.numbers(name, allow_missing=True)
    return columns


def read_distributions(path: Path, model: Model | ModelSet) -> dict[str, Any]:
    """Read and check `[distributions]` from a study file, or a TOML file with only that table."""
    given = parse_toml(path).get("distributions", {})
    try:
        if not isinstance(given, dict):
            raise InputError("distributions must be a table, with a key for each input.")
        quantile_map(models_of(model)[0].space, given, "distributions")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return given


def fixed_values(options: list[str], model: Model | ModelSet) -> dict[str, Any]:
    """Parse each `--fixed INPUT=VALUE`. A category stays text, even if it looks like a number."""
    with_levels = {v.name for v in models_of(model)[0].space.inputs if v.categories}
    fixed: dict[str, Any] = {}
    for option in options:
        name, equals, text = (part.strip() for part in option.partition("="))
        if not equals:
            raise InputError(f'--fixed must be INPUT=VALUE, got "{option}".')
        fixed[name] = parse_number(text) if is_number(text) and name not in with_levels else text
    return fixed
