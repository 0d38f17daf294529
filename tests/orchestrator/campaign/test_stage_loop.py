import csv
import io
import json

import numpy as np
import pytest

import emulator
import orchestrator
from orchestrator.storage.status import read_status
from tests.support import simdouble

FIRST = "[[stages]]\nruns = 10\n"


@pytest.mark.parametrize(
    ("goal", "runs", "why"), [(10, 12, "reached its goal"), (1e-15, 14, "all its 4 runs before")]
)
def test_a_stage_repeats_until_both_errors_pass(workshop, goal, runs, why):
    workshop.write(f"{FIRST}[[stages]]\nruns = 2\nrepeat = 2\nuntil = {{ cv_error = {goal} }}")
    for _ in range(2):
        assert orchestrator.run(workshop.study).dataset.sizes["run"] == runs
        assert why in read_status(workshop.results)["ended"]


def test_new_runs_test_the_model_before_them(workshop):
    before = orchestrator.run(workshop.write(FIRST)).model["peak"]
    runs = orchestrator.run(workshop.write(f"{FIRST}[[stages]]\nruns = 3")).dataset
    missed = before({"a": runs.a[10:], "b": runs.b[10:]}) - runs.peak.values[10:]
    first, second = read_status(workshop.results)["stages"]
    assert first["test_error"] is None
    expected = np.sqrt(np.mean(missed**2)) / runs.peak.values.std()
    assert second["outputs"]["peak"]["test_error"] == pytest.approx(expected)


def test_a_stage_narrows_the_region_within_a_budget_of_runs(workshop):
    second = '[[stages]]\ndesign = "entropy"\nruns = 3\nrepeat = 9\nwhere = ["a <= 0.3"]'
    results = orchestrator.run(workshop.write(f"[budget]\nruns = 14\n{FIRST}{second}"))
    assert len(results.model["peak"].points) == 14 and (results.dataset.a[10:] <= 0.3).all()
    assert read_status(workshop.results)["ended"] == "The budget of 14 runs is spent."


def test_a_budget_of_time_lets_the_runs_in_flight_finish(workshop):
    workshop.write("[budget]\nseconds = 3\n[[stages]]\nruns = 60", fault="time.sleep(0.2)")
    runs = orchestrator.run(workshop.study, workers=1, runs_only=True).dataset
    assert (runs.status == "ok").sum() == len(workshop.calls) < 16
    assert read_status(workshop.results)["ended"] == "The budget of 3 s is spent."


def test_nested_stages_are_the_leading_parts_of_one_design(workshop):
    nested = '[[stages]]\ndesign = "entropy"\nnested = [4, 6, 9]'
    orchestrator.run(workshop.write(f"[budget]\nruns = 5\n{nested}"), runs_only=True)
    runs = orchestrator.run(workshop.write(nested), runs_only=True).dataset
    whole = orchestrator.run(workshop.study, runs_only=True, out=workshop.folder / "whole").dataset
    assert runs.stage.values.tolist() == [1] * 4 + [2] * 2 + [3] * 3
    assert runs.a.equals(whole.a) and runs.b.equals(whole.b)


def test_ask_and_tell(tmp_path):
    study, table = tmp_path / "study.toml", tmp_path / "told.csv"
    study.write_text(
        '[simulator]\nadapter = "manual"\n[inputs]\nx = { range = [0, 1] }\n[outputs.y]\n'
        "[[stages]]\nruns = 7\n[[stages]]\nruns = 2"
    )

    def ask():
        return list(csv.DictReader(io.StringIO(simdouble("ask", study).stdout)))

    def tell(points, status="", shift=0):
        rows = (f"{float(p['x']):.6f},{float(p['x']) ** 2 + shift},{status}\n" for p in points)
        table.write_text("x,y,status\n" + "".join(rows))
        return simdouble("tell", study, table)

    assert "simdouble ask" in simdouble("run", study).stderr
    first = ask()
    assert "1 still to come" in tell(first[:0:-1]).stderr and ask() == first[:1]
    assert "already has other results" in tell(first[1:], shift=1).stderr
    assert "no point that was asked for" in tell([{"x": 0.987654}]).stderr
    tell(first[:1], "failed")
    second = ask()
    assert [point["run"] for point in second] == ["7", "8"] and not tell(second).returncode
    assert ask() == []
    status = json.loads(simdouble("status", tmp_path, "--json").stdout)
    assert status["runs"] == {"ok": 8, "failed": 1, "timeout": 0, "pending": 0}
    assert emulator.load(tmp_path / "results")["y"]([0.5]) == pytest.approx(0.25, abs=0.01)


def test_the_design_command(workshop):
    text = simdouble("design", "lhs", "--runs", 5, "--inputs", 2, "--seed", 3).stdout
    points = emulator.design.lhs(5, 2, seed=3)
    assert text.startswith("x1,x2\n")
    np.testing.assert_array_equal(np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1), points)
    (workshop.folder / "mine.csv").write_text("a,b\n0,0\n0,1\n1,0\n1,1\n")
    scored = simdouble("design", workshop.folder / "mine.csv", "--score").stdout
    scores = {key: float(value) for key, value in next(csv.DictReader(io.StringIO(scored))).items()}
    assert scores["separation"] == 1 and scores["fill_distance"] == pytest.approx(0.707, abs=0.01)
    assert scores["log_determinant"] == pytest.approx(4 * np.log(1 - np.exp(-9.2)))
    study = workshop.write('metal = { levels = ["tin", "=lead"] }\n[region]\nwhere = "b > 50"')
    rows = list(
        csv.DictReader(
            io.StringIO(simdouble("design", "maximin-lhs", "--runs", 6, "--study", study).stdout)
        )
    )
    assert {row["metal"] for row in rows} == {"tin", "'=lead"} and min(
        float(r["b"]) for r in rows
    ) > 50
    refused = simdouble("design", "grid", "--runs", 10, "--inputs", 2)
    assert refused.returncode == 2 and "9" in refused.stderr and "16" in refused.stderr
