"""A model as a program, a C library, a Python module or an FMU."""

import hashlib
import shutil
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

from emulator.codegen import layout
from emulator.codegen.compiler import Compiler
from emulator.codegen.module import python_source
from emulator.codegen.rendering import environment
from emulator.codegen.source import c_source, csv_main, identifier
from emulator.errors import InputError, choose, warn
from emulator.model.model import Model, ModelSet, models_of

KINDS = ("binary", "c", "python", "fmu")


def export(
    model: Model | ModelSet, to: str, path: Path, target: str | None = None, strict: bool = False
) -> list[Path]:
    """Returns the files written."""
    choose("--to", to, dict.fromkeys(KINDS))
    if to == "fmu" and target == "linux-arm":
        raise InputError("FMI 2 has no name for linux-arm. Export to c, or give another --target.")
    if (target or strict) and to in ("c", "python"):
        raise InputError("--target and --strict are for what is compiled: a binary or an fmu.")
    models = models_of(model)
    about = describe(models)
    warn_of_rounding(models)
    if to == "c":
        return _write_c(models, path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the file to write.")
    path.parent.mkdir(parents=True, exist_ok=True)
    if to == "python":
        path.write_text(python_source(models, about, isinstance(model, ModelSet)), "utf-8")
        return [path]
    compiler = Compiler.find(target)
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(scratch, "built")
        if to == "binary":
            compiler.build(program_sources(models, strict), built)
        else:
            _build_fmu(models, identifier(path.stem), about, strict, compiler, built)
        shutil.move(built, path)
    return [path]


def program_sources(models: Sequence[Model], strict: bool) -> dict[str, str]:
    usage = "Usage: PROGRAM [--sd] < points.csv > predictions.csv\n"
    return c_source(models, about=describe(models) + usage) | csv_main(models, strict)


def warn_of_rounding(models: Sequence[Model]) -> None:
    for model in models:
        if (bound := layout.rounding(model)) > layout.AGREEMENT:
            warn(
                f"{model.name} is ill-conditioned: its export agrees with it only to {bound:.1g} "
                "of its range. A nugget, or the default fit, avoids that."
            )


def describe(models: Sequence[Model], headline: str = "An emulator made by simdouble.") -> str:
    """What a substitute says of itself."""
    space = models[0].space
    lines = [headline, f"Fitted to {len(models[0].points):,} runs.", "Inputs:"]
    for variable in space.inputs:
        span = f"{variable.low:g} to {variable.high:g} {variable.unit}".rstrip()
        lines.append(f"  {variable.name}: {', '.join(variable.categories) or span}")
    lines += [f"  where {condition.text}" for condition in space.conditions]
    lines.append("Cross-validated RMSE, as a share of the standard deviation:")
    lines += [f"  {model.name}: {100 * model.cv_error:.3g}%" for model in models]
    return "\n".join(lines) + "\n"


def _write_c(models: Sequence[Model], path: Path) -> list[Path]:
    """`beam.c` gives beam.c and beam.h; a folder `beam` gets the same two inside it."""
    folder = path.parent if path.suffix in (".c", ".h") else path
    folder.mkdir(parents=True, exist_ok=True)
    sources = c_source(models, identifier(path.absolute().stem), about=describe(models))
    for name, text in sources.items():
        (folder / name).write_text(text, "utf-8")
    return [folder / name for name in sources]


def _build_fmu(
    models: Sequence[Model], name: str, about: str, strict: bool, compiler: Compiler, path: Path
) -> None:
    sources, space = c_source(models, with_sd=False), models[0].space
    data = {
        "name": name,
        "guid": hashlib.sha256(sources["model.c"].encode()).hexdigest()[:32],
        "about": " ".join(about.split()),
        "space": space,
        "starts": models[0].points[0].tolist(),
        "units": sorted({variable.unit for variable in space.inputs} - {""}),
        "responses": layout.response_names(models),
        "strict": strict,
    }
    templates = environment()
    sources["fmu.c"] = templates.get_template("fmu.c").render(data)
    platform, ending = compiler.fmi_platform()
    library = path.with_name(f"{name}.{ending}")
    compiler.build(sources, library, shared=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "modelDescription.xml", templates.get_template("modelDescription.xml").render(data)
        )
        archive.write(library, f"binaries/{platform}/{library.name}")
