"""`emulator.export`: a model as a program, a C library, a Python module or an FMU."""

import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from emulator.codegen import layout
from emulator.codegen.c_source import c_source, csv_main, identifier
from emulator.codegen.compiler import Compiler
from emulator.codegen.fmu import build_fmu
from emulator.codegen.python_module import python_source
from emulator.errors import InputError, choose, warn
from emulator.model.model import Model
from emulator.model.model_set import ModelSet, models_of, validity_of
from emulator.model.serialization import load

KINDS = ("binary", "c", "python", "fmu")


def export(
    model: Model | ModelSet | str | os.PathLike[str],
    path: str | os.PathLike[str],
    to: Literal["binary", "c", "python", "fmu"],
    *,
    target: str | None = None,
    strict: bool = False,
) -> list[Path]:
    """Write an emulator as a program, C source, a Python module or an FMU.

    This is what ``simdouble export`` does. What it writes runs without simdouble. Error messages
    name the arguments by the command's flags, such as ``--to``.

    Parameters
    ----------
    model : Model, ModelSet, str or path-like
        A fitted emulator, or the path of a model file or a results folder.
    path : str or path-like
        The file to write. Missing folders are created, and an existing file is replaced. For
        ``to="c"``, ``beam.c`` gives ``beam.c`` and ``beam.h``, and a path that ends in neither
        ``.c`` nor ``.h`` names a folder to hold the two.
    to : {"binary", "c", "python", "fmu"}
        What to write.

        - ``"binary"``: a program that reads points as CSV on standard input and writes
          predictions as CSV. It needs a C compiler to build.
        - ``"c"``: a C99 source file and its header. The functions are named after `path`, as in
          ``beam_predict``.
        - ``"python"``: a module that needs only NumPy, with a function ``predict(X, sd=False)``.
        - ``"fmu"``: an FMI 2.0 co-simulation unit. It needs a C compiler to build.
    target : {"linux", "linux-arm", "windows", "macos", "macos-intel"}, optional
        The system to build a binary or an FMU for; by default this machine. It needs the ``zig``
        extra. FMI 2 has no name for ``"linux-arm"``, so an FMU cannot be built for it.
    strict : bool, default False
        Whether a binary or an FMU refuses points outside the trained ranges and region, and those
        where runs failed or none was made. Otherwise it warns, and extrapolates.

    Returns
    -------
    list of pathlib.Path
        The files written: the header and the source for ``to="c"``, and otherwise `path` alone.

    Raises
    ------
    InputError
        If the model cannot be loaded; if `to` or `target` is unknown; if `target` or `strict` is
        given for source code; if `path` is the model file, or a folder where a file is needed;
        or if the model is a polynomial or was fitted with gradients, which cannot be exported.
    RuntimeError
        If a compiler is needed and none is found, or the compiler fails.
    OSError
        If `path` cannot be written.

    Warns
    -----
    EmulatorWarning
        If the model is so ill-conditioned that the exported mean may differ from its own by more
        than 1e-8 of the output's range.

    Examples
    --------
    >>> import runpy
    >>> import numpy as np
    >>> import emulator
    >>> X = np.linspace(0, 1, 8)[:, None]
    >>> model = emulator.fit(X, np.sin(3 * X[:, 0]))
    >>> [file.name for file in emulator.export(model, "wave.c", to="c")]
    ['wave.h', 'wave.c']

    The Python module gives the model's predictions:

    >>> (module,) = emulator.export(model, "wave.py", to="python")
    >>> predict = runpy.run_path(str(module))["predict"]
    >>> predict([[0.25]]).round(2)
    array([0.68])
    """
    path = Path(path)
    if isinstance(model, str | os.PathLike):
        if path.is_file() and Path(model).exists() and path.samefile(model):
            raise InputError(f"-o {path} would overwrite the model. Give another name.")
        return export(load(model), path, to, target=target, strict=strict)
    if not isinstance(model, Model | ModelSet):
        raise InputError(
            "model must be a Model, a ModelSet, or the path of a model file or results folder, "
            f"got {type(model).__name__}."
        )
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
            build_fmu(models, identifier(path.stem), about, strict, compiler, built)
        shutil.move(built, path)
    return [path]


def program_sources(models: Sequence[Model], strict: bool) -> dict[str, str]:
    """The C files, by name, of a program that reads points as CSV and writes predictions."""
    usage = "Usage: PROGRAM [--sd | --chance] < points.csv > predictions.csv\n"
    return c_source(models, about=describe(models) + usage) | csv_main(models, strict)


def warn_of_rounding(models: Sequence[Model]) -> None:
    """Warn of each model that is too ill-conditioned for its export to match it closely."""
    for model in models:
        if (bound := layout.rounding_bound(model)) > layout.AGREEMENT:
            warn(
                f"{model.name} is ill-conditioned: its export agrees with it only to {bound:.1g} "
                "of its range. A nugget, or the default fit, avoids that."
            )


def describe(models: Sequence[Model], headline: str = "An emulator made by simdouble.") -> str:
    """The text of `--about`: the number of runs, the inputs' ranges and each output's error."""
    space = models[0].space
    lines = [headline, f"Fitted to {len(models[0].points):,} runs.", "Inputs:"]
    for variable in space.inputs:
        span = f"{variable.low:g} to {variable.high:g} {variable.unit}".rstrip()
        lines.append(f"  {variable.name}: {', '.join(variable.categories) or span}")
    lines += [f"  where {condition.text}" for condition in space.conditions]
    if zones := validity_of(models).lines():
        lines += ["What the runs say of the region:", *(f"  {line}" for line in zones)]
    lines.append("Cross-validated RMSE, as a share of the standard deviation:")
    lines += [f"  {model.name}: {100 * model.cv_error:.3g}%" for model in models]
    return "\n".join(lines) + "\n"


def _write_c(models: Sequence[Model], path: Path) -> list[Path]:
    """Write the header and source: beside a path such as `beam.c`, or inside a folder `beam`."""
    folder = path.parent if path.suffix in (".c", ".h") else path
    folder.mkdir(parents=True, exist_ok=True)
    sources = c_source(models, identifier(path.absolute().stem), about=describe(models))
    for name, text in sources.items():
        (folder / name).write_text(text, "utf-8")
    return [folder / name for name in sources]
