"""What is released stays. Lines may be added to public_surface.txt, and none changed or removed."""

import dataclasses
import inspect
from importlib import import_module
from itertools import count
from pathlib import Path

import typer

from orchestrator.cli import app
from orchestrator.study.json_schema import json_schema

MODULES = [
    "adapters",
    "emulator",
    "emulator.design",
    "emulator.plots",
    "emulator.sklearn",
    "orchestrator",
]
MEMBERS = {
    "Adapter": "prepare run as_seen fingerprint derived_used dimensions drop_in close",
    "FileAdapter": "execute judge files_judged files_written",
    "Fraction": "aliases assign eigenvalues variances",
    "InputError": "key row",
    "Model": "__call__ predict chance_of_success loo gradient covariance sample summary save "
    "cv_error parameters hyperparameters shape",
    "ModelSet": "__call__ __getitem__ predict chance_of_success loo summary save",
    "Prediction": "interval",
    "Results": "dataset model",
    "Study": "load",
}
MADE_BY_US = ("Comparison", "Finalist", "Model", "ModelSet", "Prediction")
ANSWERS = {
    "calibration": "Calibration Parameter",
    "main_effects": "Curve Interaction",
    "effects": "Effects",
    "factorial": "Factorial",
    "optimization": "Optimum Held",
    "propagation": "Propagation Bounded",
    "sobol": "Sobol Index",
}


def arguments(name, function):
    yield name
    if inspect.isfunction(function):
        for place, given in enumerate(inspect.signature(function).parameters.values()):
            order = f" at {place}" if given.kind is given.POSITIONAL_OR_KEYWORD else ""
            default = "" if given.default is given.empty else f" = {given.default!r}"
            if given.name not in ("self", "cls"):
                yield f"{name}({given.name}{default}){order}"


def python():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing, full = getattr(module, name), f"{module.__name__}.{name}"
            is_built = inspect.isclass(thing) and name not in MADE_BY_US
            yield from arguments(full, thing.__init__ if is_built else thing)
            for member in MEMBERS.get(name, "").split():
                found = getattr(thing, member)
                yield from arguments(f"{full}.{member}", getattr(found, "__func__", found))
    for module, names in ANSWERS.items():
        for name in names.split():
            fields = dataclasses.fields(getattr(import_module(f"emulator.analysis.{module}"), name))
            yield from (f"answer {name}.{field.name}" for field in fields)


def command_line():
    group = typer.main.get_command(app)
    yield from (f"simdouble {flag}" for given in group.params for flag in given.opts)
    for name, command in group.commands.items():
        yield f"simdouble {name}"
        places = count(1)
        for given in command.params:
            flags = (
                given.opts if given.param_type_name == "option" else [f"argument {next(places)}"]
            )
            yield from (f"simdouble {name} {flag}" for flag in flags)


def study_keys():
    schema = json_schema()
    tables = {"study": schema, "emulator": schema["properties"]["emulator"], **schema["$defs"]}
    for name, table in tables.items():
        for key, rule in table.get("anyOf", [table])[-1]["properties"].items():
            yield (label := f"[{name.removesuffix('Table').lower()}] {key}")
            yield from (
                f"{label} = {value}" for value in rule.get("enum", rule.get("examples", ()))
            )


def surface():
    return sorted({*python(), *command_line(), *study_keys()})


def test_the_surface_is_the_pinned_one():
    assert surface() == Path(__file__).with_name("public_surface.txt").read_text().splitlines()
