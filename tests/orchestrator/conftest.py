import subprocess
import sys
from importlib import import_module

import pytest

from orchestrator.cli import main

MODEL = """
import math, pathlib, time

def f(a, b):
    with pathlib.Path(__file__).with_name("calls.log").open("a") as log:
        print(a, b, file=log)
    {fault}
    return {{"peak": math.sin(3 * a) + b, "curve": [a * t + b for t in range(4)]}}
"""
STUDY = """
[simulator]
adapter = "python"
function = "model.py:f"
{simulator}

[inputs]
a = {{ range = [0, 1], unit = "m" }}
b = {{ range = [1, 100], scale = "log" }}

{rest}
"""


class Workshop:
    """A small study whose simulator logs each call."""

    def __init__(self, folder):
        self.folder = folder
        self.study = folder / "study.toml"
        self.results = folder / "results"

    def write(self, rest="[[stages]]\nruns = 8", simulator="", fault="pass"):
        (self.folder / "model.py").write_text(MODEL.format(fault=fault))
        self.study.write_text(STUDY.format(rest=rest, simulator=simulator))
        return self.study

    @property
    def calls(self):
        log = self.folder / "calls.log"
        return log.read_text().splitlines() if log.exists() else []


@pytest.fixture
def workshop(tmp_path):
    return Workshop(tmp_path)


@pytest.fixture
def no_report(monkeypatch):
    """Campaigns write no report, which takes longer than a small study's runs and fits."""
    monkeypatch.setattr(import_module("orchestrator.campaign.run"), "update_report", _skip)


@pytest.fixture
def emulator_only(monkeypatch, no_report):
    """Campaigns end once the emulator is saved, with no report and no substitute."""
    monkeypatch.setattr(import_module("orchestrator.campaign.run"), "build_substitute", _skip)


def _skip(*arguments):
    pass


@pytest.fixture
def command_line(monkeypatch, capsys):
    """Like `tests.support.simdouble`, but in this process, which saves the imports' time."""

    def run(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["simdouble", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(sys.argv, ended.value.code, *capsys.readouterr())

    return run
