import subprocess

import pytest

from adapters import Setup
from adapters.command.adapter import CommandAdapter
from adapters.errors import SimulatorChanged
from adapters.execution.dependencies import INDIRECT, changed_parts
from adapters.python.adapter import PythonAdapter
from tests.support import need_program

Y = {"y": {"file": "stdout", "after": "y ="}}


def prepared(folder, command, **settings):
    adapter = CommandAdapter([*command, "{{ x }}"], **settings)
    adapter.prepare(Setup(folder, ("x",), (), Y, None))
    return adapter


def indirect(adapter):
    return {name[2:] for name in adapter.fingerprint() if name.startswith(INDIRECT)}


def install(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def build_library(folder, value):
    source = f"double physics(void) {{ return {value}; }}"
    command = [need_program("cc"), "-shared", "-fPIC", "-xc", "-", "-o", "libphysics.so"]
    subprocess.run(command, input=source, text=True, cwd=folder, check=True)


@pytest.mark.parametrize(
    ("command", "found"),
    [
        (["timeout", "9", "env", "A=1", "solver"], {"solver"}),
        (["launch", "-n", "2", "solver"], {"solver"}),
        (["launch", "-n", "2", "sort"], {"sort"}),
        (["wrapper"], {"solver"}),
        (["solver", "test", "sort"], set()),
    ],
)
def test_a_launched_solver_is_in_the_fingerprint(tmp_path, command, found):
    for name, text in {
        "solver": "echo y = 1",
        "launch": 'shift 2; "$@"',
        "wrapper": "cat a; solver",
    }.items():
        install(tmp_path / "bin" / name, text)
    assert indirect(prepared(tmp_path, command, env={"PATH": f"{tmp_path}/bin:$PATH"})) == found


def test_a_rebuilt_library_is_noticed_and_the_systems_are_not_watched(tmp_path):
    build_library(tmp_path, 1)
    source = "double physics(void); int main(void) { return physics() < 0; }"
    command = ["cc", "-xc", "-", "-L.", "-lphysics", "-lm", "-o", "solver"]
    subprocess.run(command, input=source, text=True, cwd=tmp_path, check=True)
    settings = {"files": ["solver"], "env": {"LD_LIBRARY_PATH": f"{tmp_path}:$LD_LIBRARY_PATH"}}
    before = prepared(tmp_path, ["timeout", "9", "./solver"], **settings)
    assert indirect(before) == {"libphysics.so"}
    build_library(tmp_path, 2)
    after = prepared(tmp_path, ["timeout", "9", "./solver"], **settings)
    assert changed_parts(before.fingerprint(), after.fingerprint()) == ["libphysics.so"]
    with pytest.raises(SimulatorChanged, match=r"^libphysics.so"):
        before.run({"x": 1}, tmp_path)


def test_a_library_that_a_function_loads_is_in_the_fingerprint(tmp_path):
    build_library(tmp_path, 1)
    code = "import ctypes\nlibrary = ctypes.CDLL('./libphysics.so')\ndef f(x): return x\n"
    (tmp_path / "model.py").write_text(code)
    adapter = PythonAdapter("model.py:f")
    adapter.prepare(Setup(tmp_path, ("x",), (), {}, None))
    adapter.close()
    assert indirect(adapter) == {"libphysics.so"}


def test_a_store_that_knows_no_libraries_has_not_changed():
    assert changed_parts({"solver": "1"}, {"solver": "1", f"{INDIRECT}libphysics.so": "2"}) == []
