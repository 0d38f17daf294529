"""What a worker gives each run: a slot, and a folder."""

import pytest

import orchestrator
from orchestrator import CampaignError

# Each run waits for a second one to begin, and fails if its slot is in use.
SCRIPT = """
mkdir "$0/busy$GPU" && touch "$0/seen$GPU" || exit 1
until [ -e "$0/seen0" ] && [ -e "$0/seen1" ]; do sleep 0.01; done
rmdir "$0/busy$GPU"
pwd; echo "Y = $GPU"; [ "$1" != 1 ] && [ "$1" != 1.0 ]
"""


def run(folder, simulator, **tables):
    (folder / "points.csv").write_text("x\n0.1\n0.2\n0.3\n0.4\n1\n")
    study = orchestrator.Study(
        simulator={"timeout": 30, **simulator},
        inputs={"x": {"range": [0, 1]}},
        stages=[{"points": "points.csv"}],
        folder=folder,
        **tables,
    )
    return orchestrator.run(study, workers=2, runs_only=True).dataset


def run_script(folder):
    command = ["sh", "-c", SCRIPT, str(folder), "{{ x }}"]
    simulator = {"adapter": "command", "command": command, "env": {"GPU": "$SIMDOUBLE_SLOT"}}
    return run(folder, simulator, outputs={"y": {"file": "stdout", "after": "Y ="}})


def test_concurrent_runs_have_their_own_slots_and_may_use_a_local_disk(tmp_path, monkeypatch):
    monkeypatch.setenv("DISK", str(tmp_path / "disk"))
    monkeypatch.setenv("SIMDOUBLE_SCRATCH", "$DISK/runs")
    runs = run_script(tmp_path)
    assert runs.status.values.tolist() == ["ok"] * 4 + ["failed"]
    assert set(runs.y.values[:4]) == {0, 1}
    assert "/disk/runs/" in (tmp_path / "results/failed/4/stdout").read_text()
    assert not any((tmp_path / "disk/runs").iterdir())


@pytest.mark.full
def test_a_scratch_folder_with_an_unset_variable_fails_no_run(tmp_path, monkeypatch):
    monkeypatch.setenv("SIMDOUBLE_SCRATCH", "$NO_SUCH_DISK/runs")
    with pytest.raises(CampaignError, match=r"\$NO_SUCH_DISK is not set"):
        run_script(tmp_path)
    assert not (tmp_path / "results/failed").exists()


@pytest.mark.full
def test_a_python_function_keeps_to_the_slot_of_its_process(tmp_path):
    (tmp_path / "model.py").write_text(
        "import os, time\n"
        "SLOT = int(os.environ['SIMDOUBLE_SLOT'])\n"
        "def f(x):\n"
        f"    os.mkdir(busy := f'{tmp_path}/busy{{SLOT}}'); time.sleep(1); os.rmdir(busy)\n"
        "    return SLOT\n"
    )
    assert set(run(tmp_path, {"adapter": "python", "function": "model.py:f"}).y.values) == {0, 1}
