"""The commands that answer questions, on one campaign."""

import json

import numpy as np
import pytest

import orchestrator
from tests.support import simdouble

STUDY = """
[simulator]
adapter = "python"
function = "model.py:f"
[inputs]
a = { range = [0, 2] }
b = { range = [0, 1] }
[distributions]
a = { normal = [1, 0.1] }
b = 0.5
[[stages]]
runs = 14
"""


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "model.py").write_text(
        "def f(a, b): return {'y': (a - 1.2) ** 2 + b, 'T': [a, a + b]}"
    )
    (folder / "study.toml").write_text(STUDY)
    orchestrator.run(folder)

    def ask(command, *options, **files):
        for name, text in files.items():
            (folder / name).write_text(text)
        return simdouble(command, "results", *options, cwd=folder)

    ask.folder = folder
    return ask


def test_effects(ask):
    assert "factorial effect" in ask("effects", "--output", "y").stdout
    found = json.loads(ask("effects", "--json").stdout)
    np.testing.assert_allclose(
        found["T"]["sobol"]["first"]["value"], [[1, 0.8], [0, 0.2]], atol=0.01
    )


def test_propagate(ask):
    found = json.loads(ask("propagate", "--output", "T[0]", "--threshold", 1.1, "--json").stdout)
    assert found["T[0]"]["chance"]["value"] == pytest.approx(0.1587, abs=0.005)
    assert "over 2 samples" in ask("propagate", "--samples", "s", s="B,A\n0.5,1\n0.5,1.5\n").stdout
    refused = ask("propagate", "--study", "d", d="[distributions]\nc = 1")
    assert refused.returncode == 2 and "d: distributions.c is no input" in refused.stderr


def test_calibrate(ask):
    table = "b,T[1],T_sd,note\n0.2,0.9,0.01,first\n0.6,1.3,0.01,second\n"
    assert "best fit" in ask("calibrate", "m", "-o", "posterior.csv", m=table).stdout
    assert np.loadtxt(ask.folder / "posterior.csv", skiprows=1).mean() == pytest.approx(
        0.7, abs=0.005
    )
    refused = ask("calibrate", "m", m=table.replace("b,", "bb,"))
    assert refused.returncode == 2 and '"bb"' in refused.stderr


@pytest.mark.slow
def test_an_optimum_is_confirmed_and_its_run_kept(ask):
    done = ask(
        "optimize", "--minimize", "y", "--fixed", "b=0.25", "--limit", "T<=9", "--confirm", "--json"
    )
    found = json.loads(done.stdout)
    assert found["point"] == {"a": pytest.approx(1.2, abs=0.01), "b": 0.25}
    assert found["confirmed"]["value"] == pytest.approx(0.25, abs=1e-4)
    results = orchestrator.run(ask.folder)
    assert results.dataset.y.values[14:].tolist() == [found["confirmed"]["value"]]
    assert len(results.model["y"].points) == 15
