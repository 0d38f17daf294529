import pickle
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pytest

from adapters import RunFailure, SetupError
from adapters.base import Setup
from adapters.errors import ReadFailure, RunTimeout
from adapters.execution.files import LINKED_FROM_BYTES
from adapters.plugins.registry import create
from tests.support import need_program

SETTINGS = {
    "command": ["./solver", "deck.in"],
    "files": ["solver"],
    "templates": {"deck.in": "deck.template"},
}
OUTPUTS = {
    "temperature": {"file": "history.csv", "column": "T", "over": "time"},
    "peak": {"file": "stdout", "after": "PEAK ="},
    "tiny": {"file": "stdout", "after": "TINY ="},
}


@pytest.fixture(scope="module")
def solver(tmp_path_factory):
    program = tmp_path_factory.mktemp("build") / "solver"
    source = Path(__file__).with_name("cooling.f90")
    subprocess.run([need_program("gfortran"), source, "-o", program], check=True)
    return program


@pytest.fixture
def study(tmp_path, solver):
    folder = tmp_path / "mon étude"
    folder.mkdir()
    shutil.copy(solver, folder)
    (folder / "deck.template").write_text("{{ k:10.4f }}{{ load:12.5D }}\n")
    return folder


def prepared(folder, outputs=OUTPUTS, inputs=("k", "load"), timeout=None, **changes):
    adapter = create("command", SETTINGS | changes, folder)
    adapter.prepare(Setup(folder, inputs, ("flux",), outputs, timeout))
    return adapter


def run(adapter, folder, k=2.0, load=3.0):
    return adapter.run({"k": k, "load": load, "flux": k * load}, Path(mkdtemp(dir=folder)))


def test_a_fortran_program_runs_from_many_threads(study):
    adapter = pickle.loads(pickle.dumps(prepared(study)))
    loads = np.linspace(1, 5, 21)
    with ThreadPoolExecutor(8) as threads:
        results = list(threads.map(lambda load: run(adapter, study, load=load), loads))
    for load, outputs in zip(loads, results, strict=True):
        curve = outputs["temperature"]
        dimension, time = curve.coordinates["time"]
        assert curve.dimensions == (dimension,) == ("time",)
        np.testing.assert_allclose(curve.values, load / 2 * (1 - 0.998 ** (1000 * time)), rtol=1e-9)
        assert outputs["peak"] == pytest.approx(curve.values[-1], abs=1e-4)
        assert outputs["tiny"] / 1e-120 == pytest.approx(load, rel=1e-3)


def test_fortran_stars_fail_the_run(study):
    with pytest.raises(RunFailure, match=r"outputs.peak: stdout, line 1, .*overflowed"):
        run(prepared(study), study, load=1e6)


def test_the_value_seen_is_the_one_that_fortran_reads(study):
    echoes = {name: {"file": "stdout", "after": f"{name.upper()} ="} for name in ("k", "load")}
    adapter = prepared(study, echoes, command=["./solver"], stdin="deck.in")
    seen = adapter.as_seen({"k": np.pi, "load": np.e / 1000})
    assert run(adapter, study, **seen) == seen == {"k": 3.1416, "load": 2.71828e-3}


def test_not_converged_fails_a_run_that_exits_with_zero(study):
    adapter = prepared(study, fail_on=["NOT CONVERGED"], require=["PEAK"])
    assert run(adapter, study, k=2)["peak"] > 0
    with pytest.raises(ReadFailure, match=r"stdout, line 4, .*still warming"):
        run(adapter, study, k=0.5)


def test_a_fortran_stop_gives_its_reason_and_not_its_backtrace(study):
    reason = 'solver exited with 3. Last line: "ERROR STOP 3". On stdout: "K MUST BE POSITIVE".'
    with pytest.raises(RunFailure, match=reason):
        run(prepared(study), study, k=-1)


def test_a_run_works_from_any_directory_and_links_the_program(study, tmp_path, monkeypatch):
    adapter = prepared(study)
    monkeypatch.chdir(tmp_path)
    (workdir := Path("où ça")).mkdir()
    for load in (1, 2):
        assert adapter.run({"k": 2, "load": load}, workdir)["tiny"] / 1e-120 == pytest.approx(load)
    assert (workdir / "solver").samefile(study / "solver")


def test_a_run_that_writes_to_a_linked_file_fails_unless_it_gets_a_copy(study):
    mesh = bytes(LINKED_FROM_BYTES)
    (study / "mesh").write_bytes(mesh)
    command = ["sh", "-c", "echo >> mesh; ./solver deck.in"]
    run(prepared(study, command=command, files=["solver", "mesh"], copy=["mesh"]), study)
    assert (study / "mesh").read_bytes() == mesh
    with pytest.raises(RunFailure, match=r'mesh has changed during the run.*copy = \["mesh"\]'):
        run(prepared(study, command=command, files=["solver", "mesh"]), study)


def test_kept_files_can_be_read_by_a_new_reader(study, tmp_path):
    prepared(study).execute({"k": 2, "load": 3}, tmp_path)
    reading = prepared(study, {"steps": {"file": "stdout", "after": "at step"}}).read(tmp_path)
    assert reading["steps"].value == 1000


def test_the_fingerprint_names_what_changed_and_ignores_the_location(study, tmp_path):
    before = prepared(study).fingerprint()
    moved = shutil.copytree(study, tmp_path / "moved")
    assert prepared(moved).fingerprint() == before
    (moved / "deck.template").write_text("{{ k }}\n{{ load }}\n")
    with (moved / "solver").open("ab") as file:
        file.write(b"\0")
    after = prepared(moved, OUTPUTS | {"peak": {"file": "stdout", "after": "PEAK"}}).fingerprint()
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {"solver", "deck.template"}


def test_a_program_on_the_path_takes_placeholders_as_arguments(tmp_path):
    outputs = {"y": {"file": "stdout", "after": "y"}}
    command = ["echo", "y = {{ flux }} ; $HOME"]
    adapter = prepared(tmp_path, outputs, command=command, files=[], templates={})
    assert adapter.run({"flux": 0.1 + 0.2}, tmp_path) == {"y": 0.1 + 0.2}
    assert (tmp_path / "stdout").read_text().endswith("$HOME\n")
    assert (adapter.derived_used(), set(adapter.fingerprint())) == (("flux",), {"echo"})


def test_the_timeout_applies(study):
    with pytest.raises(RunTimeout):
        run(prepared(study, command=["sleep", "60"], timeout=0.1), study)


def test_a_file_from_before_the_run_is_never_its_result(study, tmp_path):
    for folder in (study, tmp_path):
        (folder / "case").mkdir()
        (folder / "case/log").write_text("y = 1\n")
    outputs = {"y": {"file": "case/log", "after": "y ="}}
    adapter = prepared(study, outputs, command=["true"], files=["case"])
    with pytest.raises(RunFailure, match="wrote no case/log"):
        adapter.run({"k": 1, "load": 1}, tmp_path)
    assert "case/log" not in adapter.fingerprint()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"command": "./solver deck.in"}, r'simulator.command must be a list.*"./solver", "deck'),
        ({"command": []}, "simulator.command is empty"),
        ({"command": ["no-such-solver"]}, "simulator.command .*not on the PATH. Install"),
        ({"command": ["solver"]}, 'simulator.command .*write "./solver"'),
        ({"command": ["./solvr"]}, 'simulator.command .*Did you mean "solver"'),
        ({"command": ["sh", "go.sh"]}, 'simulator.command .*Add "go.sh" to simulator.files'),
        ({"command": ["./go.sh"], "files": ["go.sh"]}, "simulator.command .*not executable"),
        ({"files": []}, 'simulator.command .*Add "solver" to simulator.files'),
        ({"templates": {"deck.in": "deck.templat"}}, "simulator.templates names"),
        ({"templates": {"../deck.in": "deck.template"}}, "simulator.templates must write inside"),
        ({"templates": {"solver": "deck.template"}}, "simulator.templates .*also provides"),
        ({"inputs": ("k", "load", "layers")}, "inputs.layers never reaches"),
        ({"inputs": ("k", "loads")}, 'simulator.templates: deck.template, line 1.*"loads"'),
        ({"outputs": {"y": {"file": "deck.in", "after": "k"}}}, "outputs.y.file must be written"),
    ],
)
def test_what_can_be_known_is_said_before_any_run(study, changes, message):
    (study / "go.sh").write_text("./solver deck.in\n")
    with pytest.raises(SetupError, match="^" + message):
        prepared(study, **changes)
