"""`emulator.export`, and its files as other languages and tools use them."""

import io
import runpy
import subprocess
import sys
import zipfile

import numpy as np
import pytest

import emulator
from emulator.codegen.compiler import TARGETS
from emulator.codegen.exporting import program_sources
from tests.compiled import sanitized
from tests.support import need_module, need_program, simdouble

NAME = 'é "T" 100%s */'
POINTS = 'metal,note,x\r\ntin,"a, b",0.25\r\n\r\n"le ad",,7.5D-1\r\n'
FORTRAN = """
program caller
  use iso_c_binding
  interface
    subroutine beam_predict(inputs, mean) bind(c)
      import
      real(c_double) :: inputs(*), mean(*)
    end subroutine
  end interface
  real(c_double) :: mean(4)
  call beam_predict([0.25d0, 1.0d0], mean)
  print *, mean
end program
"""
CALLER = """
#include <stdio.h>
#include "beam.h"
#include "twin.h"
int main(void) {
    double x[] = {0.75, 0, 0.25, 1}, mean[2 * BEAM_RESPONSES], sd[2 * BEAM_RESPONSES];
    beam_predict_batch(2, x, mean, sd);
    twin_predict(x + 2, mean);
    printf("%.17g %.17g %.17g %.17g\\n", mean[0], mean[5], mean[6], mean[7]);
    return !(sd[4] > 0) || twin_outside(x);
}
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    x, metal = np.linspace(0, 1, 14), ["tin", "le ad"] * 7
    curve = np.sin(x[:, None] * [1, 2, 3]) + np.arange(14)[:, None] % 2
    model = emulator.fit({"x": x, "metal": metal}, {"peak": np.exp(x), NAME: curve})
    path = tmp_path_factory.mktemp("saved") / "model.npz"
    model.save(path)
    assert model["peak"].space.inputs[1].categories == ("le ad", "tin")
    return path, np.hstack([v.ravel() for v in model({"x": [0.25], "metal": ["tin"]}).values()])


def export(saved, kind, path, **options):
    assert path in emulator.export(saved[0], path, to=kind, **options)
    return path


def run(*command, **options):
    return subprocess.run(command, capture_output=True, encoding="utf-8", **options)


def test_the_binary_writes_what_predict_does(saved, tmp_path):
    program = export(saved, "binary", tmp_path / "a name", strict=True)
    (tmp_path / "points.csv").write_text(POINTS, newline="")
    ours = run(program, "--sd", input="\ufeff" + POINTS).stdout
    theirs = simdouble("predict", saved[0], tmp_path / "points.csv", "--sd").stdout
    assert ours.splitlines()[0] == theirs.splitlines()[0]
    tables = [np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1) for text in (ours, theirs)]
    np.testing.assert_allclose(*(table[:, :4] for table in tables), atol=1e-8)
    np.testing.assert_allclose(*(table[:, 4:] for table in tables), rtol=0.01, atol=1e-6)
    for text, message in {
        "x\n1\n": "no column metal",
        "x,metal\n0.5,tin\n0,5,tin\n": "line 3",
        "x,metal\n9,tin\n": "0 <= x <= 1",
    }.items():
        done = run(program, input=text)
        assert done.returncode == 2 and message in done.stderr
    assert NAME in run(program, "--about").stdout


def test_the_csv_parser_under_sanitizers(saved, tmp_path):
    program = sanitized(program_sources(list(emulator.load(saved[0]).values()), False), tmp_path)
    rng, table = np.random.default_rng(0), POINTS.encode()
    damaged = [table[:cut] for cut in range(len(table))] + [b"x" * 10**5, rng.bytes(9999)]
    for place in rng.integers(len(table), size=100):
        damaged.append(table[:place] + rng.choice([b'"', b",", b"9" * 999, b"\r"]) + table[place:])
    codes = {
        subprocess.run([program, "--sd"], input=text, capture_output=True).returncode
        for text in damaged
    }
    assert codes == {0, 2}


def test_two_models_link_into_c_cpp_and_fortran(saved, tmp_path):
    strictly = ["-Wall", "-Wextra", "-Werror"]
    for name in ("beam", "twin"):
        export(saved, "c", tmp_path / f"{name}.c")
        run(
            need_program("gcc"),
            "-std=c99",
            "-pedantic",
            *strictly,
            "-c",
            f"{name}.c",
            cwd=tmp_path,
            check=True,
        )
    symbols = run("nm", tmp_path / "beam.o").stdout
    assert "alloc" not in symbols and " B " not in symbols.upper()
    for compiler, file in [("gcc", "main.c"), ("clang++", "main.cpp"), ("gfortran", "main.f90")]:
        (tmp_path / file).write_text(FORTRAN if compiler == "gfortran" else CALLER)
        run(
            need_program(compiler),
            *strictly,
            file,
            "beam.o",
            "twin.o",
            "-lm",
            cwd=tmp_path,
            check=True,
        )
        printed = run(tmp_path / "a.out", check=True).stdout
        np.testing.assert_allclose(np.array(printed.split(), float), saved[1], atol=1e-8)


def test_the_python_module_needs_only_numpy(saved, tmp_path):
    path = export(saved, "python", tmp_path / "beam.py")
    imported = {
        line.split()[1]
        for line in path.read_text("utf-8").splitlines()
        if line.startswith(("import ", "from "))
    }
    assert imported - set(sys.stdlib_module_names) == {"numpy"}
    found = runpy.run_path(path)["predict"]([[0.25, "tin"]])
    np.testing.assert_allclose(np.hstack([v.ravel() for v in found.values()]), saved[1], atol=1e-8)


def test_the_fmu_validates_and_simulates(saved, tmp_path):
    fmpy, validation = need_module("fmpy"), need_module("fmpy.validation")
    path = str(export(saved, "fmu", tmp_path / "beam.fmu"))
    assert validation.validate_fmu(path) == []
    signal = np.array(
        [(0, 0.9, 1), (1, 0.25, 1), (2, 0.25, 1)], [(n, float) for n in ("time", "x", "metal")]
    )
    result = fmpy.simulate_fmu(path, input=signal, stop_time=2)
    np.testing.assert_allclose(result[-1].tolist()[1:], saved[1], atol=1e-8)
    assert result["peak"][0] == pytest.approx(np.exp(0.9), abs=1e-3)


def test_a_model_a_set_a_file_and_a_results_folder_are_all_accepted(saved, tmp_path):
    models = emulator.load(saved[0])
    models.save(tmp_path / "emulator.npz")

    def predicted(model):
        (path,) = emulator.export(model, str(tmp_path / "new" / "beam.py"), to="python")
        return runpy.run_path(path)["predict"]([[0.25, "tin"]])

    peaks = [predicted(model)["peak"] for model in (models, str(saved[0]), tmp_path)]
    np.testing.assert_allclose([*peaks, predicted(models["peak"])], saved[1][0], atol=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"to": "pyton"}, 'Did you mean "python"'),
        ({"to": "binary", "target": "window"}, 'Did you mean "windows"'),
        ({"to": "fmu", "target": "linux-arm"}, "FMI 2 has no name"),
        ({"to": "c", "strict": True}, "for what is compiled"),
        ({"to": "python", "target": "linux"}, "for what is compiled"),
        ({"to": "python", "path": "."}, "is a folder"),
        ({"to": "python", "model": "absent.npz"}, "no such model file"),
        ({"to": "python", "model": None}, "must be a Model.*got NoneType"),
    ],
)
def test_a_mistake_writes_nothing(saved, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(emulator.InputError, match=message):
        emulator.export(**{"model": saved[0], "path": "beam"} | options)
    assert not list(tmp_path.iterdir())


def test_the_model_file_is_not_overwritten(saved):
    before = saved[0].read_bytes()
    with pytest.raises(emulator.InputError, match="would overwrite the model"):
        emulator.export(saved[0], saved[0], to="python")
    assert saved[0].read_bytes() == before


def test_a_missing_compiler_is_a_runtime_error(saved, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "no-such-cc")
    with pytest.raises(RuntimeError, match="No C compiler"):
        emulator.export(saved[0], tmp_path / "beam", to="binary")


@pytest.mark.full
@pytest.mark.parametrize("target", TARGETS)
def test_cross_builds(saved, tmp_path, target):
    need_module("ziglang")
    magic = {"lin": b"\x7fELF", "win": b"MZ", "mac": b"\xcf\xfa\xed\xfe"}[target[:3]]
    program = export(saved, "binary", tmp_path / "fast", target=target)
    assert program.read_bytes().startswith(magic)
    if target == "linux":
        row = run(program, input=POINTS).stdout.splitlines()[1]
        np.testing.assert_allclose(np.array(row.split(","), float), saved[1], atol=1e-8)
    if target != "linux-arm":
        with zipfile.ZipFile(export(saved, "fmu", tmp_path / "b.fmu", target=target)) as fmu:
            assert fmu.read(fmu.namelist()[1]).startswith(magic)


@pytest.mark.full
def test_zig_stands_in_for_a_missing_compiler(saved, tmp_path, monkeypatch):
    need_module("ziglang")
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("CC", "")
    program = export(saved, "binary", tmp_path / "fast")
    assert run(program, input=POINTS).stdout.count("\n") == 3
