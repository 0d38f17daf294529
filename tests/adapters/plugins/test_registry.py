import pickle
import subprocess
import sys

import pytest

from adapters import Adapter, SetupError
from adapters.base import Setup
from adapters.plugins.registry import create
from adapters.python.adapter import PythonAdapter
from tests.support import ROOT

PLAIN = """
from __future__ import annotations
from dataclasses import dataclass

@dataclass
class Scaled:
    factor: float
    offsets: tuple[int, ...] = ()

    def run(self, point, workdir):
        return {"y": self.factor * point["x"] + sum(self.offsets)}
"""

FULL = """
from adapters import Adapter

class Full(Adapter):
    output_keys = ("probe",)
    def prepare(self, setup): self.inputs = setup.inputs
    def run(self, point, workdir): return {"y": len(self.inputs)}
    def fingerprint(self): return {"licence": "v2"}
    def derived_used(self): return ("flux",)
"""


def test_an_installed_adapter_is_found_by_name(tmp_path):
    assert isinstance(create("python", {"function": "m.py:f"}, tmp_path), PythonAdapter)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("pyton", {}, r'simulator.adapter must be .* got "pyton". Did you mean "python"\?'),
        (
            "python",
            {"functon": "a"},
            'simulator.functon is not a known key. Did you mean "function',
        ),
        ("python", {"timeuot": 3}, 'simulator.timeuot .* Did you mean "timeout"'),
        ("python", {}, "simulator.function is missing"),
        ("python", {"function": 3}, "simulator.function must be a string, got 3"),
        (
            "python",
            {"function": "a", "files": "a b"},
            r'simulator.files must be a list.*\["a", "b"',
        ),
        ("python", {"function": "a", "files": 3}, "simulator.files must be a list, got 3"),
        ("python", {"function": "a", "files": ["a", 1]}, r"simulator.files\[1\] must be a string"),
        ("mine.py", {}, "simulator.adapter must be a file and a name"),
        ("mien.py:Scaled", {}, 'simulator.adapter names "mien.py".* Did you mean "mine.py"'),
        ("mine.py:Scald", {}, 'simulator.adapter: mine.py defines no "Scald".*"Scaled"'),
        ("mine.py:dataclass", {}, "simulator.adapter must name a class"),
        ("mine.py:Scaled", {"factor": "big"}, "simulator.factor must be a valid number.*'big'"),
        ("broken.py:A", {}, r"simulator.adapter: .*ZeroDivisionError.*\(broken.py, line 2\)"),
    ],
)
def test_a_mistake_is_reported_under_its_key(tmp_path, name, settings, message):
    (tmp_path / "mine.py").write_text(PLAIN)
    (tmp_path / "broken.py").write_text("\n1 / 0\n")
    with pytest.raises(SetupError, match="^" + message):
        create(name, settings, tmp_path)


def test_a_plain_class_from_a_file_runs_in_another_process(tmp_path):
    (tmp_path / "mine.py").write_text(PLAIN)
    adapter = create("mine.py:Scaled", {"factor": 2, "offsets": [1, 2]}, tmp_path)
    assert isinstance(adapter, Adapter)
    adapter.prepare(Setup(tmp_path, ("x",)))
    assert (adapter.derived_used(), adapter.drop_in(), adapter.close()) == (None, None, None)
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).run({'x': 5}, None))"
    printed = subprocess.check_output(
        [sys.executable, "-c", script], input=pickle.dumps(adapter), cwd=ROOT
    )
    assert printed.strip() == b"{'y': 13.0}"


def test_a_subclass_from_a_file_keeps_its_methods_and_prepared_state(tmp_path):
    (tmp_path / "full.py").write_text(FULL)
    adapter = create("full.py:Full", {}, tmp_path)
    adapter.prepare(Setup(tmp_path, ("a", "b")))
    copy = pickle.loads(pickle.dumps(adapter))
    assert copy.run({}, tmp_path) == {"y": 2}
    assert (copy.output_keys, copy.derived_used()) == (("probe",), ("flux",))
    assert set(copy.fingerprint()) == {"licence", "full.py"}


def test_an_edit_changes_both_the_fingerprint_and_the_code(tmp_path):
    (tmp_path / "mine.py").write_text(PLAIN)
    before = create("mine.py:Scaled", {"factor": 2}, tmp_path)
    (tmp_path / "mine.py").write_text(PLAIN.replace("factor * ", "factor / "))
    after = create("mine.py:Scaled", {"factor": 2}, tmp_path)
    assert before.fingerprint() != after.fingerprint()
    assert [a.run({"x": 4}, tmp_path)["y"] for a in (before, after)] == [8, 0.5]


def test_a_broken_plugin_is_named_and_does_not_break_the_rest(tmp_path, monkeypatch):
    metadata = tmp_path / "plugin-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: plugin\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[simdouble.adapters]\nbad = absent_module:A\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(SetupError, match=r'"bad" is installed but does not load.*absent_module'):
        create("bad", {}, tmp_path)
    assert create("python", {"function": "m.py:f"}, tmp_path).function == "m.py:f"


def test_importing_adapters_does_not_load_pydantic():
    script = "import sys, adapters, adapters.python.child; print('pydantic' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).strip() == b"False"
