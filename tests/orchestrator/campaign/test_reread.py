import sys

import numpy as np
import pytest

import orchestrator
from orchestrator import CampaignError, StudyError

SOLVER = """
import pathlib, sys
x = float(pathlib.Path("deck").read_text())
with open(sys.argv[1], "a") as log:
    print(x, file=log)
print("PEAK =", 2 * x, "\\nLOW =", -x, "\\nNOT CONVERGED" * (x > 0.8))
times = [i / int(5 + 9 * x) for i in range(int(5 + 9 * x) + 1)]
pathlib.Path("curve.csv").write_text("t,u,v\\n" + "".join(f"{t},{x * t},{x + t}\\n" for t in times))
pathlib.Path("other.txt").write_text("OTHER = 1\\n")
"""
PEAK = '[outputs.y]\nfile = "stdout"\nafter = "PEAK ="\n'
CURVE = '[outputs.c]\nfile = "curve.csv"\ncolumn = "u"\nover = "t"\n'


@pytest.fixture
def run(tmp_path):
    (tmp_path / "solver.py").write_text(SOLVER)
    (tmp_path / "deck.template").write_text("{{ x:.2f }}\n")

    def run(outputs, simulator="", top="", **options):
        command = [sys.executable, "solver.py", str(tmp_path / "calls")]
        (tmp_path / "study.toml").write_text(
            f'{top}\n[simulator]\nadapter = "command"\ncommand = {command}\nfiles = ["solver.py"]\n'
            f'templates = {{ deck = "deck.template" }}\n{simulator}\n'
            f"[inputs]\nx = {{ range = [0, 1] }}\n[[stages]]\nruns = 6\n{outputs}"
        )
        try:
            results = orchestrator.run(tmp_path / "study.toml", **{"runs_only": True, **options})
        finally:
            # A campaign that gives up after five failures may not have started its sixth run.
            calls = (tmp_path / "calls").read_text().split()
            assert len(set(calls)) == len(calls) in (5, 6)
        assert len(calls) == 6
        return results

    return run


def test_the_store_holds_what_the_code_saw_on_one_grid(run, tmp_path):
    runs = run(PEAK + CURVE).dataset
    assert sorted(runs.x.values) == sorted(map(float, (tmp_path / "calls").read_text().split()))
    np.testing.assert_allclose(runs.c, np.outer(runs.x, np.linspace(0, 1, runs.sizes["t"])))


@pytest.mark.usefixtures("no_report")
def test_changed_and_added_readers_cost_no_runs(run):
    run(PEAK + CURVE, runs_only=False)
    edited = CURVE.replace('"u"', '"v"') + "grid = { range = [0, 1], points = 3 }\n"
    results = run(PEAK + PEAK.replace("y]", "z]").replace("PEAK", "LOW") + edited, runs_only=False)
    runs = results.dataset
    np.testing.assert_allclose([runs.y, runs.z], [2 * runs.x, -runs.x])
    np.testing.assert_allclose(runs.c, np.add.outer(runs.x.values, [0, 0.5, 1]))
    np.testing.assert_allclose(results.model["c"]([0.5]), [[0.5, 1, 1.5]], atol=1e-3)


def test_runs_that_failed_only_in_reading_are_recovered(run, tmp_path):
    with pytest.raises(CampaignError, match="PEEK"):
        run(PEAK.replace("PEAK", "PEEK"))
    assert (run(PEAK).dataset.status == "ok").all()
    runs = run(PEAK.replace("PEAK", "LOW")).dataset
    np.testing.assert_allclose(runs.y, -runs.x)


def test_text_that_fails_a_run_judges_old_runs_and_can_be_undone(run):
    run(PEAK)
    runs = run(PEAK, 'fail_on = ["NOT CONVERGED"]').dataset
    np.testing.assert_array_equal(runs.status == "failed", runs.x > 0.8)
    assert np.isnan(runs.y).sum() == 1
    assert not np.isnan(run(PEAK).dataset.y).any()


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        (PEAK.replace("PEAK", "PEEK"), "PEEK"),
        (PEAK + '[outputs.o]\nfile = "other.txt"\nafter = "OTHER ="', "not kept: other.txt"),
    ],
)
def test_a_reader_that_finds_nothing_leaves_the_store_alone(run, outputs, message):
    before = run(PEAK).dataset.load()
    with pytest.raises(StudyError, match=message):
        run(outputs)
    assert run(PEAK).dataset.identical(before)


def test_past_the_cap_three_runs_are_kept_and_old_values_are_not(run, tmp_path, capsys):
    run(PEAK + CURVE, "keep_megabytes = 0")
    runs = run(PEAK.replace("PEAK", "LOW") + CURVE, "keep_megabytes = 0").dataset
    read = ~np.isnan(runs.y.values)
    assert read.sum() == 3 and not np.isnan(runs.c).any()
    np.testing.assert_allclose(runs.y[read], -runs.x[read])
    assert "3 runs now lack values" in capsys.readouterr().err
    assert (tmp_path / "results" / "runs.before-1.zarr").is_dir()


@pytest.mark.usefixtures("no_report")
def test_folders_can_be_kept_and_runs_excluded(run, tmp_path):
    results = run(PEAK, "keep_folders = true", "exclude = [2]", runs_only=False)
    assert (tmp_path / "results" / "folders" / "2" / "other.txt").exists()
    assert results.dataset.sizes["run"] == 6 and len(results.model["y"].loo().mean) == 5


def test_check_shows_each_value_with_its_line(run, tmp_path, command_line):
    run(PEAK + CURVE)
    shown = command_line("check", tmp_path / "study.toml").stdout
    assert "Wrote deck:\n    0.50\n" in shown and "y = 1.0\n" in shown
    assert "    stdout:1: PEAK = 1.0 \n                     ^^^\n" in shown
    assert "curve.csv:11: 1.0,0.5,1.5" in shown


def test_the_blank_study_asks_for_its_solver(tmp_path, command_line):
    assert "simdouble check" in command_line("init", "blank", tmp_path).stderr
    done = command_line("check", tmp_path)
    assert done.returncode == 2 and "solver" in done.stderr
