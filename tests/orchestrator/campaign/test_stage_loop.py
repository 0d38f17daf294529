import numpy as np
import pytest

import orchestrator
from orchestrator.storage.status import read_status

FIRST = "[[stages]]\nruns = 10\n"


@pytest.mark.parametrize(
    ("goal", "runs", "why"), [(10, 12, "reached its goal"), (1e-15, 14, "all its 4 runs before")]
)
@pytest.mark.usefixtures("emulator_only")
def test_a_stage_repeats_until_both_errors_pass(workshop, goal, runs, why):
    workshop.write(f"{FIRST}[[stages]]\nruns = 2\nrepeat = 2\nuntil = {{ cv_error = {goal} }}")
    for _ in range(2):
        assert orchestrator.run(workshop.study).dataset.sizes["run"] == runs
        assert why in read_status(workshop.results)["ended"]


@pytest.mark.usefixtures("emulator_only")
def test_new_runs_test_the_model_before_them(workshop):
    before = orchestrator.run(workshop.write(FIRST)).model["peak"]
    runs = orchestrator.run(workshop.write(f"{FIRST}[[stages]]\nruns = 3")).dataset
    missed = before({"a": runs.a[10:], "b": runs.b[10:]}) - runs.peak.values[10:]
    first, second = read_status(workshop.results)["stages"]
    assert first["test_error"] is None
    expected = np.sqrt(np.mean(missed**2)) / runs.peak.values.std()
    assert second["outputs"]["peak"]["test_error"] == pytest.approx(expected)


@pytest.mark.usefixtures("emulator_only")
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


@pytest.mark.full
def test_nested_stages_are_the_leading_parts_of_one_design(workshop):
    nested = '[[stages]]\ndesign = "entropy"\nnested = [4, 6, 9]'
    orchestrator.run(workshop.write(f"[budget]\nruns = 5\n{nested}"), runs_only=True)
    runs = orchestrator.run(workshop.write(nested), runs_only=True).dataset
    whole = orchestrator.run(workshop.study, runs_only=True, out=workshop.folder / "whole").dataset
    assert runs.stage.values.tolist() == [1] * 4 + [2] * 2 + [3] * 3
    assert runs.a.equals(whole.a) and runs.b.equals(whole.b)
