"""A model as an FMI 2.0 co-simulation unit."""

import hashlib
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from emulator.codegen import layout
from emulator.codegen.c_source import c_source
from emulator.codegen.compiler import Compiler
from emulator.codegen.rendering import environment
from emulator.errors import warn
from emulator.model.model import Model
from emulator.model.model_set import validity_of

_NOT_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class _Variable(NamedTuple):
    name: str
    unit: str


def build_fmu(
    models: Sequence[Model], name: str, about: str, strict: bool, compiler: Compiler, path: Path
) -> None:
    """Compile the model as a shared library, and zip it with its description into `path`."""
    sources, space = c_source(models, with_sd=False), models[0].space
    variables = list(_variables(models))
    data = {
        "name": name,
        "guid": hashlib.sha256(sources["model.c"].encode()).hexdigest()[:32],
        "about": " ".join(about.split()),
        "space": space,
        "starts": _starts(models),
        "units": sorted({variable.unit for variable in variables} - {""}),
        "variables": variables,
        "strict": strict,
        "with_chance": validity_of(models).success < 1,
    }
    templates = environment()
    templates.filters["printable"] = _printable
    sources["fmu.c"] = templates.get_template("fmu.c").render(data)
    platform, ending = compiler.fmi_platform()
    library = path.with_name(f"{name}.{ending}")
    compiler.build(sources, library, shared=True)
    description = path.with_name("modelDescription.xml")
    description.write_text(templates.get_template(description.name).render(data), "utf-8")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(description, description.name)
        archive.write(library, f"binaries/{platform}/{library.name}")


def _variables(models: Sequence[Model]) -> Iterator[_Variable]:
    """Yield the inputs, the responses and any chance of success, under unique names."""
    given = [(variable.name, variable.unit) for variable in models[0].space.inputs]
    given += [(name, model.unit) for model in models for name in layout.response_names([model])]
    if validity_of(models).success < 1:
        given.append(("chance_of_success", ""))
    reserved = {_printable(name) for name, _ in given}
    taken: set[str] = set()
    for original, unit in given:
        name = _printable(original)
        if name in taken:
            while name in reserved:
                name += "_"
            warn(f"Two of the FMU's variables would be called {original}, so the later is {name}.")
        reserved.add(name)
        taken.add(name)
        yield _Variable(name, _printable(unit).strip())


def _starts(models: Sequence[Model]) -> list[float]:
    """The first run inside the trained region, so that a strict unit accepts its own start."""
    model = models[0]
    excluded = validity_of(models).excludes(model.coordinates.sites(model.points))
    return model.points[(model.space.contains(model.points) & ~excluded).argmax()].tolist()


def _printable(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)
