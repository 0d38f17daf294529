"""`help()` describes every public name and argument, and its examples run."""

import doctest
import inspect
import pkgutil
import re
from importlib import import_module

import pytest

from tests.test_public_surface import ANSWERS, MADE_BY_US, MEMBERS, MODULES

WITH_EXAMPLES = [
    "emulator.fit",
    "emulator.load",
    "emulator.export",
    "emulator.Model.predict",
    "emulator.effects",
    "emulator.propagate",
    "emulator.calibrate",
    "emulator.design.maximin_lhs",
    "emulator.sklearn.EmulatorRegressor",
    "orchestrator.run",
]


def public_objects():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing, full = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(thing) or inspect.isfunction(thing):
                yield full, thing
            for member in MEMBERS.get(name, "").split():
                found = getattr(thing, member)
                if inspect.isroutine(found) or inspect.isdatadescriptor(found):
                    yield f"{full}.{member}", found
    for module, names in ANSWERS.items():
        for name in names.split():
            yield name, getattr(import_module(f"emulator.analysis.{module}"), name)


PUBLIC = dict(public_objects())


def entries(docstring, heading):
    """The names that a NumPy-style section describes."""
    section = re.search(rf"^{heading}\n-+\n(.*?)(?=^\S[^\n]*\n-+\n|\Z)", docstring, re.M | re.S)
    heads = re.findall(r"^(\S.*?)(?: :.*)?$", section[1], re.M) if section else []
    return {name.strip().lstrip("*") for head in heads for name in head.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_describes_its_arguments_and_its_result(name):
    thing = PUBLIC[name]
    docstring = inspect.getdoc(thing) or ""
    assert docstring.partition("\n")[0].endswith(".")
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        signature = inspect.signature(thing)
        assert entries(docstring, "Parameters") == set(signature.parameters) - {"self", "cls"}
        if signature.return_annotation not in (None, "None"):
            assert entries(docstring, "Returns")
    elif "." in name and name.rpartition(".")[2] not in MADE_BY_US and inspect.isclass(thing):
        built = thing.__dict__.get("__init__")
        arguments = set(inspect.signature(built).parameters) - {"self"} if built else set()
        assert arguments <= entries(docstring, "Parameters") | entries(docstring, "Attributes")


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_main_names_have_an_example(name):
    assert ">>> " in inspect.getdoc(PUBLIC[name])


def examples():
    finder, found = doctest.DocTestFinder(), {}
    for package in map(import_module, ("adapters", "emulator", "orchestrator")):
        for info in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not info.name.endswith("__main__") and ".examples" not in info.name:
                found |= {test.docstring: test for test in finder.find(import_module(info.name))}
    # A function that is published under another module's name is not found in its own.
    for name, thing in PUBLIC.items():
        found |= {test.docstring: test for test in finder.find(thing, name, module=False, globs={})}
    return sorted((test for test in found.values() if test.examples), key=lambda test: test.name)


@pytest.mark.parametrize("example", examples(), ids=lambda test: test.name)
def test_an_example_prints_what_it_shows(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    assert not runner.run(example, out=report.append).failed, "".join(report)
