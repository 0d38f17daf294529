"""Building a model's generated C under strict warnings, and asking it for predictions."""

import subprocess

import numpy as np

from emulator.codegen.c_source import c_source
from emulator.codegen.compiler import Compiler
from tests.support import ROOT, need_program


def predict_in_c(models, points, folder, compiler="gcc"):
    """Return what `model_outside` says of each point, the means and the standard deviations."""
    compiler = Compiler((need_program(compiler), "-Wall", "-Wextra", "-Werror", "-pedantic"))
    driver = (ROOT / "tests/emulator/codegen/driver.c").read_text()
    compiler.build(c_source(models) | {"driver.c": driver}, folder / "driver")
    text = " ".join(map(repr, np.ravel(points).tolist()))
    done = subprocess.run(
        [folder / "driver"], input=text, capture_output=True, text=True, check=True
    )
    lines = done.stdout.splitlines()
    values = np.array([line.split() for line in lines[1::2]], dtype=float)
    return lines[::2], *np.hsplit(values, 2)


def sanitized(sources, folder):
    """Build with gcc and clang, with sanitizers and no warning. Returns clang's program."""
    flags = ["-Wall", "-Wextra", "-Werror", "-fsanitize=address,undefined"]
    for name in ("gcc", "clang"):
        compiler = Compiler((need_program(name), *flags, "-fno-sanitize-recover=all"))
        compiler.build(sources, folder / name / "fast", static=False)
    return folder / "clang" / "fast"
