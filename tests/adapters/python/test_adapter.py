import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pytest

from adapters import RunFailure, SetupError
from adapters.base import Setup
from adapters.errors import RunInterrupted, RunTimeout
from adapters.execution.process import interrupt
from adapters.python.adapter import PythonAdapter
from tests.adapters.waiting import eventually, is_running, pid_written_to
from tests.support import ROOT

MOODY = """\
import ctypes, os, pathlib, sys, time
def f(x):
    if x == "raise":
        raise ValueError("too hot")
    if x == "segfault":
        ctypes.string_at(0)
    if x == "exit":
        print("giving up")
        os._exit(7)
    if x == "sys.exit":
        sys.exit(3)
    if x == "hang":
        pathlib.Path("pid").write_text(str(os.getpid()))
        ctypes.PyDLL(None).sleep(60)  # Holds the interpreter, as compiled solvers do.
    return os.getpid()
"""


@pytest.fixture
def prepared(tmp_path):
    made = []

    def prepare(source, function="model.py:f", settings=None, inputs=("x",), **setup):
        (tmp_path / "model.py").write_text(source)
        made.append(PythonAdapter(function, **(settings or {})))
        made[-1].prepare(Setup(tmp_path, inputs, **setup))
        return made[-1]

    yield prepare
    for adapter in made:
        adapter.close()


@pytest.fixture
def workdir(tmp_path):
    return lambda: Path(mkdtemp(dir=tmp_path))


def test_a_function_runs_in_its_folder_with_its_files_and_neighbours(prepared, workdir, tmp_path):
    (tmp_path / "helper.py").write_text("OFFSET = 100\n")
    (tmp_path / "gain.txt").write_text("3")
    source = """
import ctypes, pathlib, sys
from adapters import Field
from helper import OFFSET
def f(x, flux, n):
    print("at", x)
    ctypes.CDLL(None).puts(b"from C")
    print("careful", file=sys.stderr)
    gain = float(pathlib.Path("gain.txt").read_text())
    pathlib.Path("gain.txt").write_text("spoilt")
    curve = Field([x * i for i in range(n)], ("t",), {"t": ("t", range(n))}, "K")
    return {"y": gain * x + flux + OFFSET, "curve": curve}
"""
    settings = {"parameters": {"n": 3}, "files": ["gain.txt"]}
    adapter = prepared(source, settings=settings, derived=("flux", "other"))
    assert adapter.derived_used() == ("flux",)
    assert set(adapter.fingerprint()) == {"model.py", "helper.py", "gain.txt"}
    for x in (np.float64(0.1) + 0.2, np.int64(2)):
        folder = workdir()
        outputs = pickle.loads(pickle.dumps(adapter)).run({"x": x, "flux": 1, "other": 0}, folder)
        assert outputs["y"] == 3 * x + 1 + 100
        assert (folder / "stdout").read_text() == f"at {x}\nfrom C\n"
        assert (folder / "stderr").read_text() == "careful\n"
    curve = outputs["curve"]
    assert (curve.values.tolist(), curve.dimensions, curve.unit) == ([0, 2, 4], ("t",), "K")
    assert curve.coordinates["t"][1].tolist() == [0, 1, 2]


def test_a_gradient_is_still_one_when_it_leaves_the_functions_process(prepared, workdir):
    source = """
from adapters import Field
def f(x):
    slope = Field([2 * x], ("input",), {"input": ("input", ["x"])}, gradient_of="y")
    return {"y": x * x, "slope": slope}
"""
    slope = prepared(source).run({"x": 3}, workdir())["slope"]
    assert (slope.gradient_of, slope.values.tolist()) == ("y", [6])


def test_a_crash_costs_one_run_and_an_exception_not_even_the_child(prepared, workdir):
    adapter = prepared(MOODY)
    first = adapter.run({"x": 1}, workdir())["y"]
    folder = workdir()
    with pytest.raises(RunFailure, match=r"raised ValueError: too hot \(model.py, line 4\)"):
        adapter.run({"x": "raise"}, folder)
    assert "Traceback" in (folder / "stderr").read_text()
    with pytest.raises(RunFailure, match="SystemExit: 3"):
        adapter.run({"x": "sys.exit"}, workdir())
    assert adapter.run({"x": 1}, workdir())["y"] == first
    with pytest.raises(RunFailure, match="killed by signal 11") as crash:
        adapter.run({"x": "segfault"}, folder)
    assert crash.value.signal == 11
    assert "line 6 in f" in (folder / "stderr").read_text()
    with pytest.raises(RunFailure, match=r'exited with 7. Last line: "giving up"'):
        adapter.run({"x": "exit"}, workdir())
    last = adapter.run({"x": 1}, workdir())["y"]
    assert last != first
    adapter.close()
    assert not is_running(last)


def test_the_signal_of_a_program_that_the_function_ran_reaches_the_caller(prepared, workdir):
    source = """
import pathlib
from adapters import run_program
def f(x):
    run_program(["sh", "-c", "kill $$"], pathlib.Path.cwd(), None, "solver")
"""
    with pytest.raises(RunFailure, match="solver was killed") as caught:
        prepared(source).run({"x": 1}, workdir())
    assert caught.value.signal == 15


def test_a_timeout_ends_the_child_and_the_next_run_works(prepared, workdir):
    adapter = prepared(MOODY, timeout=0.5)
    folder = workdir()
    with pytest.raises(RunTimeout, match=r"0\.5 s"):
        adapter.run({"x": "hang"}, folder)
    assert not is_running(pid_written_to(folder / "pid"))
    assert is_running(adapter.run({"x": 1}, workdir())["y"])


def test_concurrent_runs_have_a_child_each_and_can_be_interrupted(prepared, workdir):
    adapter, folder = prepared(MOODY), workdir()
    with ThreadPoolExecutor() as threads:
        hanging = threads.submit(adapter.run, {"x": "hang"}, folder)
        busy = pid_written_to(folder / "pid")
        other = adapter.run({"x": 1}, workdir())["y"]
        interrupt(folder)
        assert isinstance(hanging.exception(), RunInterrupted)
    assert other != busy


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can end compiled code this way")
def test_a_busy_child_dies_with_its_parent(tmp_path):
    (tmp_path / "model.py").write_text(MOODY)
    script = """
import pathlib, sys
from adapters.python.adapter import PythonAdapter, Setup
folder, adapter = pathlib.Path(sys.argv[1]), PythonAdapter("model.py:f")
adapter.prepare(Setup(folder, ("x",)))
adapter.run({"x": "hang"}, folder)
"""
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], cwd=ROOT) as parent:
        try:
            child = pid_written_to(tmp_path / "pid")
        finally:
            parent.kill()
    assert eventually(lambda: not is_running(child))


def test_an_edit_during_the_campaign_is_not_mixed_in(prepared, workdir, tmp_path):
    adapter = prepared("def f(x): return 1")
    adapter.close()
    (tmp_path / "model.py").write_text("def f(x): return 2")
    with pytest.raises(RunFailure, match=r"model\.py has changed since the campaign began"):
        adapter.run({"x": 1}, workdir())


def test_a_function_may_be_named_by_its_module(prepared, workdir, tmp_path):
    (tmp_path / "plant").mkdir()
    (tmp_path / "plant" / "pump.py").write_text("def head(x): return x / 4")
    adapter = prepared("", "plant.pump:head", outputs={"head": {}})
    assert adapter.run({"x": 1}, workdir()) == {"head": 0.25}
    assert list(adapter.fingerprint()) == ["plant/pump.py"]


@pytest.mark.parametrize(
    ("source", "function", "message"),
    [
        ("", "modle.py:f", 'Did you mean "model.py"'),
        ("", "model.py", 'Write it like "model.py:f"'),
        ("def flow(x): pass", "model.py:flwo", 'defines no "flwo". Did you mean "flow"'),
        ("f = 3", "model.py:f", "must name a function"),
        ("\nimport absent", "model.py:f", r"No module named 'absent' \(model.py, line 2\)"),
        ("\ndef f(x:", "model.py:f", r"SyntaxError.*\(model.py, line 2\)"),
        ("import os; os._exit(4)", "model.py:f", "could not be imported.*exited with 4"),
        ("def f(x, z): pass", "model.py:f", 'needs "z"'),
    ],
)
def test_mistakes_are_reported_before_any_run(prepared, source, function, message):
    with pytest.raises(SetupError, match=r"^simulator\.function.*" + message):
        prepared(source, function)


def test_parameters_that_cannot_reach_a_child_are_refused(prepared):
    with pytest.raises(SetupError, match=r"^simulator.parameters.grid must be made of.*ndarray"):
        prepared("def f(x, grid): pass", settings={"parameters": {"grid": np.ones(2)}})


def test_a_callable_runs_in_the_thread_and_takes_no_timeout(prepared, workdir):
    adapter, folder = prepared("", lambda x: 1 / x), workdir()
    assert adapter.run({"x": 4}, folder) == {"y": 0.25}
    with pytest.raises(RunFailure, match=r"ZeroDivisionError.*test_adapter.py, line \d+"):
        adapter.run({"x": 0}, folder)
    assert "Traceback" in (folder / "stderr").read_text()
    with pytest.raises(SetupError, match=r"^simulator.timeout .*model.py:f"):
        prepared("", lambda x: x, timeout=5)
