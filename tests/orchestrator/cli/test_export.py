"""`simdouble export`. What the exported files do is tested with `emulator.export`."""

import subprocess

import numpy as np
import pytest

import emulator
from tests.support import simdouble

X = np.linspace(0, 1, 6)[:, None]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "m.npz"
    emulator.fit(X, np.sin(3 * X[:, 0])).save(path)
    return path


def test_the_command_writes_what_the_function_does(saved, tmp_path):
    done = simdouble("export", saved, "--to", "c", "-o", "m.c", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "Wrote m.h and m.c.\n")
    header, source = emulator.export(saved, tmp_path / "m", to="c")
    assert header.read_text() == (tmp_path / "m.h").read_text()
    assert source.read_text() == (tmp_path / "m.c").read_text()


def test_strict_reaches_the_binary(saved, tmp_path):
    simdouble("export", saved, "--to", "binary", "-o", tmp_path / "m", "--strict")
    done = subprocess.run([tmp_path / "m"], input="x1\n9\n", capture_output=True, text=True)
    assert done.returncode == 2 and "0 <= x1 <= 1" in done.stderr


def test_what_cannot_be_exported_is_refused_by_name(tmp_path):
    emulator.fit(X, X[:, 0] ** 2, gradients=2 * X).save(tmp_path / "m.npz")
    done = simdouble("export", tmp_path / "m.npz", "--to", "c", "-o", tmp_path / "m.c")
    assert done.returncode == 2 and "y cannot be exported" in done.stderr
    assert "python" in simdouble("export", tmp_path / "m.npz", "--to", "py", "-o", "m").stderr


def test_an_unknown_target_exits_with_2_and_a_missing_compiler_with_1(saved, tmp_path):
    command = "export", saved, "--to", "binary", "-o", tmp_path / "m"
    done = simdouble(*command, "--target", "window")
    assert done.returncode == 2 and 'Did you mean "windows"' in done.stderr
    done = simdouble(*command, CC="no-such-cc")
    assert done.returncode == 1 and "No C compiler" in done.stderr
