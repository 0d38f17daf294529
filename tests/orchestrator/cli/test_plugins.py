"""Other people's adapters, made of the code in docs/writing-an-adapter.md."""

import os
import pickle
import re
import subprocess
import sys
import tomllib
import zipfile

import numpy as np
import pytest

import orchestrator
from adapters import SetupError
from adapters.base import Setup
from adapters.file_adapter import FileAdapter
from adapters.plugins.registry import create
from tests.support import ROOT, simdouble

PAGE = (ROOT / "docs" / "writing-an-adapter.md").read_text()
BEAM, BEAM_FILES = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
STUDY, PACKAGING = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
STAGE = "[[stages]]\nruns = 3\n"
PROGRAM = """#!/bin/sh
echo run >> "$(dirname "$0")/calls"
awk '{ print "x,w"; for (i = 0; i <= $2; i++) printf "%d,%.17g\\n", i, $1^3 * i / $2 }' $1 >beam.csv
"""


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """Puts the program `beam` on the PATH, and gives the file that counts its runs."""
    (folder := tmp_path / "bin").mkdir()
    (folder / "beam").write_text(PROGRAM)
    (folder / "beam").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    return folder / "calls"


def metadata(package, entries):
    folder = f"{package}-1.0.dist-info"
    return {
        f"{folder}/METADATA": f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n",
        f"{folder}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{folder}/RECORD": "",
        f"{folder}/entry_points.txt": entries,
    }


def assert_cubes(runs):
    assert runs.deflection.shape == (3, 5)
    np.testing.assert_allclose(runs.tip, runs.length**3)


def test_the_pages_adapter_from_its_file(tmp_path, calls):
    assert len(BEAM.splitlines()) <= 20
    (tmp_path / "beam.py").write_text(BEAM)
    (tmp_path / "study.toml").write_text(STUDY + STAGE)
    assert_cubes(orchestrator.run(tmp_path / "study.toml", runs_only=True).dataset)


@pytest.mark.slow
def test_the_pages_adapter_installed_from_its_own_package(tmp_path, calls):
    ((group, offered),) = tomllib.loads(PACKAGING)["project"]["entry-points"].items()
    entries = f"[{group}]\n" + "".join(f"{name} = {value}\n" for name, value in offered.items())
    wheel, site = tmp_path / "beams-1.0-py3-none-any.whl", tmp_path / "site"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, text in {"beam.py": BEAM, **metadata("beams", entries)}.items():
            archive.writestr(name, text)
    install = ["install", "--no-index", "--disable-pip-version-check", "--target", site, wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)

    listed = simdouble("adapters", PYTHONPATH=str(site)).stdout
    assert re.search(r"^beam +beams 1.0 +The deflection of a cantilever.$", listed, re.MULTILINE)
    (tmp_path / "study.toml").write_text(STUDY.replace("beam.py:Beam", "beam") + STAGE)
    done = simdouble("run", tmp_path / "study.toml", "--runs-only", PYTHONPATH=str(site))
    assert done.returncode == 0, done.stderr
    assert_cubes(orchestrator.Results(tmp_path / "results").dataset)


def test_a_file_adapter_from_a_file_is_read_again_without_new_runs(tmp_path, calls):
    (tmp_path / "beam.py").write_text(BEAM_FILES)
    study = STUDY.replace("Beam", "BeamFiles").replace("elements = 4", "") + STAGE
    for reduction, share in (("last", 1), ("mean", 0.5)):
        output = f'[outputs.w]\nfile = "beam.csv"\ncolumn = "w"\nreduce = "{reduction}"\n'
        (tmp_path / "study.toml").write_text(study + output)
        runs = orchestrator.run(tmp_path / "study.toml", runs_only=True).dataset
        np.testing.assert_allclose(runs.w, share * runs.length**3)
    assert len(calls.read_text().split()) == 3

    adapter = create("beam.py:BeamFiles", {}, tmp_path)
    adapter.prepare(Setup(tmp_path, ("length",), outputs={"w": {"file": "a", "column": "w"}}))
    assert isinstance(adapter, FileAdapter) and "beam.py" in adapter.fingerprint()
    script = "import pickle, sys; print(*pickle.load(sys.stdin.buffer).readers)"
    elsewhere = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(adapter))
    assert elsewhere.strip() == b"w"


def test_broken_plugins_are_shown_and_break_nothing_else(tmp_path, monkeypatch):
    heading = "[simdouble.adapters]\n"
    entries = "absent = nowhere:A\nquits = quits:A\nplain = os:getcwd\nspice = a:A\ntwice = a:A\n"
    files = {
        "quits.py": "print('noise')\nraise SystemExit('no licence')\n",
        **metadata("first", heading + entries),
        **metadata("second", heading + "twice = b:B\n"),
        **metadata("damaged", heading + "no equals sign\n"),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    done = simdouble("adapters", PYTHONPATH=str(tmp_path))
    rows = [line.split(maxsplit=3) for line in done.stdout.splitlines()]
    about = {(name, package): text for name, package, _, text in rows}
    assert done.returncode == 0
    assert re.match("BROKEN: .*No module named 'nowhere'", about["absent", "first"])
    assert about["quits", "first"] == "BROKEN: SystemExit: no licence (quits.py, line 2)"
    assert "no class with a method run" in about["plain", "first"]
    assert "built-in" in about["spice", "first"]
    for name in ("command", "dakota", "mold", "python", "spice"):
        assert about[name, "simdouble"].endswith(".") and "BROKEN" not in about[name, "simdouble"]

    monkeypatch.syspath_prepend(tmp_path)
    assert isinstance(create("spice", {"netlist": "a.cir"}, tmp_path), FileAdapter)
    with pytest.raises(SetupError, match="offered by first and second"):
        create("twice", {}, tmp_path)
