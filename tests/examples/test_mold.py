"""Section 3 of Mitchell and Morris (1992), from `simdouble init` to the compiled substitute."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import orchestrator
from adapters.mold.adapter import MoldAdapter
from adapters.mold.placement import charge_nodes
from adapters.mold.responses import five_times
from adapters.mold.table import read_tables
from emulator.space import region
from tests.compiled import predict_in_c
from tests.support import ROOT, need_program, simdouble

pytestmark = pytest.mark.full


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    need_program("cc")
    folder = tmp_path_factory.mktemp("mold") / "a démo"
    simdouble("init", "mold", folder)
    done = simdouble("run", folder / "study.toml")
    assert done.returncode == 0, done.stderr
    assert re.findall(r"(\d+) runs: cross-validated error", done.stderr) == ["10", "15"]
    return orchestrator.Results(folder / "results")


def test_the_store(results):
    runs = results.dataset
    assert dict(runs.times.sizes) == {"run": 15, "node": 469, "fill": 5}
    assert {"x", "y"} <= set(runs.times.coords)
    assert runs.stage.values.tolist() == [1] * 10 + [2] * 5
    np.testing.assert_allclose(runs.t3 + runs.t4, 1)


def test_predictions_are_ordered_and_the_same_in_c(results, tmp_path):
    model = results.model["times"]
    placements = region.listed(model.space)
    times = model(placements)
    assert len(placements) == 51
    assert times.min() >= 0 and (np.diff(times) >= 0).all()
    in_c = predict_in_c([model], placements, tmp_path)[1]
    assert np.abs(in_c - times.reshape(51, -1)).max() <= 1e-8 * np.ptp(times)


def test_the_substitute_writes_the_models_times_and_refuses_the_untrained(results, tmp_path):
    def substitute(point, **settings):
        MoldAdapter(print_interval=0.01, **settings).write_deck(point, tmp_path / "deck")
        command = [results.path / "substitute" / "fast", "deck", "out"]
        return subprocess.run(command, cwd=tmp_path, env={}, capture_output=True, text=True)

    point = {"t1": 0.7, "t2": 0.3, "t3": 0.75, "t4": 0.25}
    assert substitute(point).returncode == 0
    tables, charged = read_tables(tmp_path / "out"), np.isin(range(1, 470), charge_nodes(point))
    np.testing.assert_array_equal(tables.fractions[0], charged)
    predicted = results.model["times"](point)[0]
    np.testing.assert_allclose(five_times(tables)[~charged], predicted[~charged], atol=0.011)
    assert "t3 + t4 == 1" in substitute(point | {"t3": 0.5, "t4": 0.0}).stderr
    assert substitute(point, closing_speed=5).returncode == 2


def test_the_error_outside_the_design(results):
    script = results.path.parent / "compare.py"
    printed = subprocess.check_output([sys.executable, script], text=True)
    assert "36 placements" in printed
    assert float(re.search(r"median ([\d.]+)%", printed)[1]) <= 2.5
    assert 4 <= float(re.search(r"paper's method: median ([\d.]+)%", printed)[1]) <= 6
    assert (results.path / "fronts.png").stat().st_size > 10_000


def test_the_report_accepts_it_in_the_words_and_with_the_figure_of_the_readme(results):
    sentence = r"misses a run that it has not seen by ([\d.]+)% of the spread between runs"
    report, readme = (
        " ".join(page.read_text("utf-8").split())
        for page in (results.path / "report.html", ROOT / "README.md")
    )
    assert "Not yet" not in report
    figures = [float(re.search(sentence, text)[1]) for text in (report, readme)]
    # Another machine's rounding may tip a close choice between two transforms.
    assert figures[0] == pytest.approx(figures[1], rel=0.2)


def test_the_papers_model_is_an_example_of_its_own(results, tmp_path):
    simdouble("init", "mold-paper", tmp_path)
    shutil.copytree(results.path, tmp_path / "results")
    paper = orchestrator.run(tmp_path / "study.toml")
    assert paper.dataset.equals(results.dataset)
    assert paper.model["times"].hyperparameters[0]["correlation"] == "piecewise-cubic"
    assert paper.model["times"].cv_error > 3 * results.model["times"].cv_error


def test_the_report_is_small(results):
    assert 100_000 < (results.path / "report.html").stat().st_size < 5_000_000
