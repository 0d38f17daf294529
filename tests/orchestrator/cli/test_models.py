import subprocess
import sys

import numpy as np
import pytest

import emulator
from tests.support import simdouble

X = np.random.default_rng(0).random((15, 2))
NEW = 0.25 + X[:4] / 2


def responses(points, count):
    return np.sin(2 * points[:, :1] + np.linspace(0, 1, count)) + points[:, 1:]


def write(path, names, values):
    np.savetxt(path, values, delimiter=",", header=",".join(names), comments="")
    return path


def read(done):
    assert done.returncode == 0, done.stderr
    header, *rows = done.stdout.splitlines()
    return header.split(","), np.loadtxt(rows, delimiter=",", ndmin=2)


def test_one_table_to_a_model_to_predictions(tmp_path):
    names = ["peak", "T[0][0]", "T[0][1]", "T[1][0]", "T[1][1]"]
    runs = write(tmp_path / "runs.csv", [*names, "a", "b"], np.hstack([responses(X, 5), X]))
    done = simdouble("fit", runs, "--inputs", "a, b", "-o", tmp_path / "model")
    model = emulator.load(tmp_path / "model")
    assert (done.returncode, done.stdout) == (0, model.summary() + "\n")
    points = write(tmp_path / "points.csv", ["b", "a"], NEW[:, ::-1])
    header, values = read(simdouble("predict", tmp_path / "model", points, "--sd"))
    assert header == names + [f"{name}_sd" for name in names]
    peak, field = model.predict(NEW).values()
    expected = [peak.mean, field.mean.reshape(4, 4), peak.sd, field.sd.reshape(4, 4)]
    np.testing.assert_array_equal(values, np.column_stack(expected))
    np.testing.assert_allclose(values[:, :5], responses(NEW, 5), atol=0.02)


def test_a_wide_table_comes_back_under_its_own_names_and_a_pipe_may_close(tmp_path):
    names = [f"u_{i}" for i in range(3000, 0, -1)]
    x, y = write(tmp_path / "x", "ab", X), write(tmp_path / "y", names, responses(X, 3000))
    options = "--correlation", "matern", "--nugget", "1e-10", "--bounds", ",1.5"
    assert simdouble("fit", x, y, "-o", tmp_path / "model", *options).returncode == 0
    points = write(tmp_path / "points", "ab", np.tile(NEW, (25, 1)))
    header, values = read(simdouble("predict", tmp_path / "model", points))
    assert header == names and values.max() == 1.5
    np.testing.assert_allclose(
        values, np.tile(responses(NEW, 3000), (25, 1)).clip(max=1.5), atol=0.02
    )
    command = [sys.executable, "-m", "orchestrator", "predict", tmp_path / "model", points]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_results_folder_with_a_model_made_in_python(tmp_path):
    emulator.fit(X, responses(X, 2), correlation="matern").save(tmp_path / "emulator.npz")
    done = simdouble("predict", tmp_path, write(tmp_path / "points", ["x1", "x2"], [[0.5, 3]]))
    assert read(done)[0] == ["y[0]", "y[1]"]
    assert done.stderr.startswith("warning: Asked to extrapolate") and done.stderr.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit runs.csv --inputs a -o model", 'runs.csv, line 3, column "y"'),
        ("fit runs.csv --inputs a -o runs.csv", "would overwrite a file"),
        ("fit runs.csv --inputs a -o absent/model", "no folder"),
        ("fit runs.csv --inputs a -o .", "is a folder"),
        ("fit runs.csv --inputs a,a -o model", "each column once"),
        ("fit runs.csv --inputs a -o model --bounds 0", "LOW,HIGH"),
        ("predict runs.csv runs.csv", "not a simdouble model"),
    ],
)
def test_a_mistake_is_one_line_and_exits_with_2(tmp_path, arguments, message):
    (tmp_path / "runs.csv").write_text("a,y\n0,1\n1,****\n")
    done = simdouble(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr and not (tmp_path / "model").exists()
