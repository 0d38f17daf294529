import json
import shutil

import numpy as np
import pytest

import orchestrator
from orchestrator import CampaignError, Study, StudyError
from orchestrator.execution.cluster import connect
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.status import read_status


def test_runs_are_stored_fitted_and_never_repeated(workshop):
    results = orchestrator.run(workshop.write("[[stages]]\nruns = 12"))
    runs = results.dataset
    np.testing.assert_allclose(runs.peak, np.sin(3 * runs.a) + runs.b)
    assert runs.curve.shape == (12, 4) and runs.a.units == "m" and (runs.seconds > 0).all()
    assert results.model([[0.5, 10]])["peak"] == pytest.approx(np.sin(1.5) + 10, rel=0.1)
    written = (workshop.results / "emulator.npz").stat().st_mtime_ns
    assert orchestrator.run(workshop.study).dataset.identical(runs)
    assert len(workshop.calls) == 12
    assert (workshop.results / "emulator.npz").stat().st_mtime_ns == written


@pytest.mark.usefixtures("emulator_only")
def test_an_extended_study_adds_only_the_difference(workshop):
    orchestrator.run(workshop.write())
    more = '[derived]\nc = "a * b"\n[[stages]]\nruns = 10\n[[stages]]\nruns = 3\ndesign = "entropy"'
    results = orchestrator.run(workshop.write(more))
    assert results.dataset.stage.values.tolist() == [1] * 10 + [2] * 3
    assert len(set(workshop.calls)) == len(workshop.calls) == 13
    assert len(results.model["peak"].loo().mean) == 13


@pytest.mark.usefixtures("emulator_only")
def test_failures_are_recorded_and_the_rest_go_on(workshop, capsys):
    fault = "assert a < 0.75, 'too hot'; time.sleep(60 * (a < 0.125))"
    runs = orchestrator.run(workshop.write(simulator="timeout = 2", fault=fault)).dataset
    assert sorted(runs.status.values) == ["failed"] * 2 + ["ok"] * 5 + ["timeout"]
    for row in np.flatnonzero(runs.a > 0.75):
        assert "too hot" in runs.message.values[row] and np.isnan(runs.peak[row])
        assert (workshop.results / "failed" / str(row) / "stderr").exists()
    assert "3 of 8 runs failed" in capsys.readouterr().err
    orchestrator.run(workshop.study)
    assert len(workshop.calls) == 8


def test_retries_and_retry_failed(workshop, monkeypatch):
    monkeypatch.setattr("orchestrator.execution.runner._RETRY_SECONDS", 0)
    fault = "assert a < 0.875 or pathlib.Path(__file__).with_name('mended').exists()"
    orchestrator.run(workshop.write(simulator="retries = 2", fault=fault), runs_only=True)
    assert len(workshop.calls) == 7 + 3
    (workshop.folder / "mended").touch()
    results = orchestrator.run(workshop.study, runs_only=True, retry_failed=True)
    assert len(workshop.calls) == 11 and (results.dataset.status == "ok").all()
    assert results.model is None and not any((workshop.results / "failed").iterdir())


def test_a_changed_simulator_is_named_and_nothing_is_mixed(workshop):
    before = orchestrator.run(workshop.write(), runs_only=True).dataset.load()
    with pytest.raises(StudyError, match=r"Changed: .*model\.py.*--start-anew.*--accept-change"):
        orchestrator.run(workshop.write(fault="a += 1"))
    assert orchestrator.Results(workshop.results).dataset.identical(before)
    runs = orchestrator.run(workshop.study, runs_only=True, start_anew=True).dataset
    np.testing.assert_allclose(runs.peak, np.sin(3 * (runs.a + 1)) + runs.b)
    assert orchestrator.Results(workshop.folder / "results.old-1").dataset.identical(before)


def test_an_accepted_change_keeps_the_runs_and_is_recorded(workshop):
    (workshop.folder / "mine.csv").write_text("a,b\n0.5,2\n")
    stages = '[[stages]]\npoints = "mine.csv"\n[[stages]]\nruns = '
    orchestrator.run(workshop.write(stages + "3"), runs_only=True)
    workshop.write(stages + "5", fault="pass  # a comment")
    orchestrator.run(workshop.study, runs_only=True, accept_change=True)
    runs = orchestrator.run(workshop.study, runs_only=True).dataset
    assert runs.sizes["run"] == len(workshop.calls) == 6
    assert "4 runs came before an accepted change" in read_status(workshop.results)["caveats"][0]
    assert [(c["changed"], c["after_runs"]) for c in json.loads(runs.attrs["accepted"])] == [
        (["model.py"], 4)
    ]


def test_a_copied_folder_resumes_and_wider_ranges_reuse_every_run(workshop, tmp_path_factory):
    orchestrator.run(workshop.write(), runs_only=True)
    copy = shutil.copytree(workshop.folder, tmp_path_factory.mktemp("copy") / "élan vital")
    text = workshop.study.read_text().replace("[0, 1]", "[0, 2]").replace("= 8", "= 12")
    (copy / "study.toml").write_text(text)
    runs = orchestrator.run(copy, runs_only=True).dataset
    assert len((copy / "calls.log").read_text().splitlines()) == 12 and len(workshop.calls) == 8
    assert (runs.a[8:] > 1).all()


def test_runs_made_elsewhere_join_the_store_unrun(workshop):
    table = workshop.folder / "mine.csv"
    header = "a,b,peak," + ",".join(f"curve[{i}]" for i in range(4))
    table.write_text(f"{header}\n0.5,2,7,1,2,3,4\n0.25,3,,,,,\n")
    workshop.write('[outputs.peak]\n[outputs.curve]\n[[stages]]\npoints = "mine.csv"')
    for _ in range(2):
        runs = orchestrator.run(workshop.study, runs_only=True).dataset.sortby("a")
        assert workshop.calls == ["0.25 3.0"] and (runs.status == "ok").all()
        assert runs.curve.values.tolist() == [[3, 3.25, 3.5, 3.75], [1, 2, 3, 4]]
    table.write_text("a,b,peak\n0.5,2,7\n")
    with pytest.raises(StudyError, match="has peak but not curve"):
        orchestrator.run(workshop.study)


@pytest.mark.usefixtures("emulator_only")
def test_a_simulator_that_never_worked_can_be_mended(workshop):
    with pytest.raises(CampaignError, match=r"first 5 runs all failed alike.*ZeroDivisionError"):
        orchestrator.run(workshop.write(fault="1 / 0"), workers=1)
    assert (orchestrator.run(workshop.write()).dataset.status == "ok").all()


@pytest.mark.usefixtures("emulator_only")
def test_an_error_in_the_fit_loses_no_run(workshop):
    with pytest.raises(StudyError, match=r"outputs\.peak.*one number"):
        orchestrator.run(workshop.write('[outputs.peak]\nmonotone = "increasing"'))
    assert orchestrator.run(workshop.write("")).model is not None
    assert len(workshop.calls) == 20


def test_points_from_a_table(workshop):
    table = workshop.folder / "mine.csv"
    table.write_text("b,a\n2,0.5\n3,0.25\n2,0.5\n")
    runs = orchestrator.run(
        workshop.write('[[stages]]\npoints = "mine.csv"'), runs_only=True
    ).dataset
    assert (runs.a.values.tolist(), runs.b.values.tolist()) == ([0.5, 0.25, 0.5], [2, 3, 2])
    table.write_text("b,a\n2,0.5\n3,7\n")
    with pytest.raises(StudyError, match=r"data row 2 of mine\.csv"):
        orchestrator.run(workshop.study)


@pytest.mark.usefixtures("no_report")
def test_a_study_built_in_python_on_the_users_client(tmp_path):
    def simulate(layers, metal):
        assert type(layers) is int
        return layers * len(metal)

    study = Study(
        simulator={"adapter": "python", "function": simulate},
        inputs={"layers": {"levels": [1, 2, 3]}, "metal": {"levels": ["tin", "brass"]}},
        folder=tmp_path,
    )
    with connect(2, None) as client:
        results = orchestrator.run(study, client=client)
        assert client.status == "running"
    assert sorted(results.dataset.y.values) == [3, 5, 6, 9, 10, 15]
    assert results.model["y"]({"layers": 2, "metal": "brass"}) == pytest.approx(10, abs=0.01)


def test_a_second_campaign_in_one_folder_is_refused(workshop):
    with ResultsFolder(workshop.results).locked(), pytest.raises(CampaignError, match="Another"):
        orchestrator.run(workshop.write())


def test_an_edited_space_keeps_its_runs_and_says_what_they_do_not_cover(workshop, capsys):
    orchestrator.run(workshop.write(fault="assert a < 0.75"), runs_only=True)
    assert "extrapolates" not in capsys.readouterr().err
    edited = workshop.study.read_text().replace('[0, 1], unit = "m"', '[-0.5, 0.5], unit = "ft"')
    workshop.study.write_text(edited)
    runs = orchestrator.run(workshop.study, runs_only=True, retry_failed=True).dataset
    assert "extrapolates" in capsys.readouterr().err
    assert len(workshop.calls) == 8 and runs.a.units == "ft"
    assert sorted(runs.status.values) == ["failed"] * 2 + ["ok"] * 6
