import numpy as np
import pytest

import emulator
import orchestrator
from benchmarks.emulation.standard import spill
from orchestrator.report import page
from tests.browser import chromium, complaints, show
from tests.emulator.alignment import support as aligned
from tests.emulator.codegen.test_c_source import NAMES, random_model

NASTY = '</script><img src=x onerror="alert(1)"> $\\frac$ & é'
PREDICT = "return predict(arguments[0]).outputs.map(o => [o.mean, o.low, o.high].map(v => [...v]))"


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


def assert_agrees(found, model, point, entries=slice(None)):
    expected = model.predict([point])
    low, high = (end.ravel()[entries] for end in expected.interval())
    span = np.nanmax(model.observed) - np.nanmin(model.observed)
    np.testing.assert_allclose(found[0], expected.mean.ravel()[entries], atol=1e-6 * span)
    np.testing.assert_allclose(found[1:], [low, high], atol=1e-5 * span + 0.01 * (high - low).max())


@pytest.mark.slow
def test_a_campaigns_page_moves_with_its_sliders_and_shows_text_as_text(browser, tmp_path):
    def simulate(k, load, metal):
        if load > 0.93:
            raise ValueError(NASTY)
        return {"peak": np.log(k) + load**2 + (metal == "tin"), "T": np.arange(5) * load}

    inputs = {
        "k": {"range": [1, 100], "scale": "log", "unit": NASTY},
        "load": {"range": [0, 1]},
        "metal": {"levels": [NASTY, "tin"]},
    }
    study = orchestrator.Study(
        folder=tmp_path,
        simulator={"adapter": "python", "function": simulate},
        inputs=inputs,
        outputs={"peak": {"unit": NASTY}},
        stages=[{"runs": 20}],
    )
    results = orchestrator.run(study)
    report = results.path / "report.html"
    for width in (1200, 390):
        show(browser, report, width)
        k, load = browser.find_elements("css selector", "#sliders input")
        curve = browser.find_elements("css selector", ".view .mean")[1].get_attribute("d")
        k.send_keys("\ue011", "\ue014" * 3)  # Home, and three steps to the right.
        load.send_keys("\ue011")
        browser.find_element("css selector", "#sliders select").send_keys("tin")
        expected = results.model["peak"]([[100**0.003, 0, "tin"]])[0]
        assert float(browser.find_element("class name", "value").text) == pytest.approx(
            expected, 1e-3
        )
        assert browser.find_elements("css selector", ".view .mean")[1].get_attribute("d") != curve
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width
        assert complaints(browser, report) == []
    assert NASTY in browser.find_element("class name", "failure").text
    assert NASTY in browser.find_element("id", "sliders").text
    assert "1 failed run" in browser.find_element("class name", "verdict").text


KINDS = [(0, None), (1, None), (3, "piecewise-cubic")]
MORE = [pytest.param(*kind, marks=pytest.mark.full) for kind in enumerate([None] * 6 + NAMES, 4)]


@pytest.mark.filterwarnings("ignore::emulator.EmulatorWarning")
@pytest.mark.parametrize(("seed", "family"), KINDS + MORE)
def test_the_page_predicts_as_python_does(browser, tmp_path, seed, family):
    models, new = random_model(seed, family)
    page.write_report(models, tmp_path / "model.npz", tmp_path / "page.html")
    show(browser, tmp_path / "page.html")
    for point in new[:3].tolist():
        for found, model in zip(
            browser.execute_script(PREDICT, point), models.values(), strict=True
        ):
            assert_agrees(found, model, point)


@pytest.mark.full
@pytest.mark.parametrize("name", ["beam", "late_front", "travelling", "mesh"])
def test_the_page_predicts_an_aligned_field_as_python_does(browser, tmp_path, name):
    page.write_report(aligned.fitted(name), tmp_path / "model.npz", tmp_path / "page.html")
    show(browser, tmp_path / "page.html")
    (found,) = browser.execute_script(PREDICT, [0.3, 0.8, 0.6])
    assert_agrees(found, aligned.fitted(name), [0.3, 0.8, 0.6])
    assert "flatters" not in browser.page_source


@pytest.mark.full
def test_a_large_field_is_thinned_and_says_so(browser, tmp_path):
    X = emulator.design.lhs(60, 4)
    model = emulator.fit(
        X,
        np.cumsum(spill(X, 4000, 5).reshape(60, -1, 5), axis=2),
        domain=(0, 1),
        monotone="increasing",
    )
    report = tmp_path / "page.html"
    page.write_report(model, tmp_path / "model.npz", report)
    show(browser, report)
    assert report.stat().st_size < 5e6 and "of 20,000 values" in browser.page_source
    kept = np.array(browser.execute_script("return MODEL.views[0].axes[0].at"))
    (found,) = browser.execute_script(PREDICT, [0.3] * 4)
    assert_agrees(found, model, [0.3] * 4, (5 * kept[:, None] + np.arange(5)).ravel())


def test_a_model_with_no_explorer_still_has_a_page(tmp_path):
    x = np.linspace(0, 1, 6)[:, None]
    model = emulator.fit(x, x[:, 0] ** 2, gradients=2 * x)
    page.write_report(model, tmp_path / "model.npz", tmp_path / "page.html")
    assert "There is no explorer" in (tmp_path / "page.html").read_text("utf-8")
    assert "cross-validated error" in model._repr_html_()


def test_a_report_that_fails_does_not_fail_the_campaign(workshop, capsys):
    (workshop.results / "report.html").mkdir(parents=True)
    (workshop.results / "journal").mkdir()
    assert orchestrator.run(workshop.write("[[stages]]\nruns = 8")).model is not None
    assert "there is no report" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::emulator.EmulatorWarning")
def test_the_explorer_says_where_runs_failed(browser, tmp_path):
    x = np.linspace(0, 1, 21)
    model = emulator.fit(x, np.where(x > 0.62, np.nan, np.sin(3 * x)), correlation="matern")
    page.write_report(model, tmp_path / "model.npz", tmp_path / "report.html")
    show(browser, tmp_path / "report.html")
    assert "where runs failed" in browser.find_element("class name", "headline").text
    assert browser.find_element("id", "outside").text == ""
    found = browser.execute_script("return predict([0.61]).chance")
    assert found == pytest.approx(model.chance_of_success([0.61])[0])
    browser.find_element("css selector", "#sliders input").send_keys("\ue010")  # End.
    assert "where runs failed (x1 > 0.625)" in browser.find_element("id", "outside").text
    assert "succeeds is about 6%" in browser.find_element("id", "chance").text
