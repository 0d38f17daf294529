"""Numbers that the study does not declare, and files that differ in more than their numbers."""

import contextlib
import io
import json
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

OUTPUTS = {
    "peak": {"file": "stdout", "after": "peak ="},
    "vectors": {"file": "vectors"},
    "flood": {"file": "flood", "after": "Total"},
    "ids": {"file": "ids", "after": "count"},
    "lottery": {"file": "lottery", "after": "Total"},
    "y0": {"file": "adaptive", "after": "y0 ="},
    "y": {"file": "list.json", "json": "y"},
    "named": {"file": "case_{{ a }}_{{ metal }}.txt", "after": "y ="},
    "latest": {"file": "*/T", "pick": "latest", "after": "y ="},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory, build_substitute):
    folder = tmp_path_factory.mktemp("many")
    shutil.copy(Path(__file__).with_name("many_files.py"), folder / "code.py")
    command = [sys.executable, "-S", "code.py", "{{ a }}", "{{ b }}", "{{ metal }}"]
    tables = {
        "simulator": {"adapter": "command", "command": command, "files": ["code.py"]},
        "inputs": {
            "a": {"range": [1, 2]},
            "b": {"range": [-1, 1]},
            "metal": {"levels": ["tin", "lead"]},
        },
        "outputs": OUTPUTS,
    }
    with contextlib.redirect_stderr(io.StringIO()) as said:
        substitute = build_substitute(folder, runs=30, **tables)
    substitute.said, substitute.tables = said.getvalue(), tables
    return substitute


def both(study, *point):
    """The files of the real simulator and of the substitute, by name."""
    found = []
    for start, program in (([study.folder / "code.py"], sys.executable), ([], None)):
        shutil.rmtree(study.place)
        study.place.mkdir()
        done = study(*start, *map(str, point), program=program)
        assert (done.returncode, done.stderr) == (0, "")
        files = (path for path in study.place.rglob("*") if path.is_file())
        texts = {str(path.relative_to(study.place)): path.read_text("utf-8") for path in files}
        found.append(texts | {"stdout": done.stdout})
    return found


def numbers(text):
    return [float(own) for own in re.findall(r"(?<![\w^])-?\d[\d.]*(?:[eE][+-]\d+)?", text)]


def test_undeclared_numbers_are_predicted_in_their_own_style(study):
    real, fast = (files["stdout"].splitlines() for files in both(study, 1.437, 0.31, "lead"))
    assert fast[:2] == ["Solver 2.1.3 on NaN in NaN", real[1]]
    for own, true in zip(fast[2:6], real[2:6], strict=True):
        assert re.sub(r"\d", "9", own) == re.sub(r"\d", "9", true)
        own, true = (numbers(line.partition(" at ")[0]) for line in (own, true))
        np.testing.assert_allclose(own, true, rtol=0.005, atol=1 * (len(own) == 2))


def test_timings_and_residuals_are_nan_and_listed(study):
    real, fast = (files["stdout"].splitlines() for files in both(study, 1.62, 0.31, "tin"))
    assert fast[6:-1] == [f"iteration {turn}, residual = NaN" for turn in range(1, 7)]
    assert len(real) == len(fast) and fast[-1].split() == ["wall", "time", "=", "NaN", "s"]
    assert 'stdout: the number after "wall time ="' in study.said
    assert 'stdout: the number after ", residual ="' in study.said
    assert '"lift ="' not in study.said


def test_vectors_read_back(study):
    real, fast = (files["vectors"] for files in both(study, 1.2, -0.6, "tin"))
    assert re.fullmatch(r"6\n\(\n(\(\S+ \S+ \S+\)\n){6}\)\n", fast)
    np.testing.assert_allclose(numbers(fast), numbers(real), atol=2e-3)


@pytest.mark.parametrize("a", [1.1, 1.45, 1.68, 1.9])
def test_rows_come_and_go_by_their_names(study, a):
    real, fast = (files["flood"] for files in both(study, a, 0.2, "tin"))
    assert re.sub(r"\d\.\d+", "#", fast) == re.sub(r"\d\.\d+", "#", real)
    np.testing.assert_allclose(numbers(fast), numbers(real), atol=0.05)


def test_rows_come_and_go_by_their_numbers(study):
    real, fast = (files["ids"].splitlines() for files in both(study, 1.49, 0.2, "tin"))
    np.testing.assert_allclose(np.loadtxt(fast[1:]), np.loadtxt(real[1:]), atol=0.02)


def test_rows_that_cannot_be_named_are_marked(study):
    _, fast = both(study, 1.5, 0.2, "tin")
    assert fast["lottery"].splitlines()[1].startswith("# NOT EMULATED")
    assert "warning: lottery has rows that differ between runs" in study.said


def test_a_table_of_adaptive_steps_is_resampled_with_its_count(study):
    _, fast = both(study, 1.2, 0.5, "tin")
    _, count, _, *rows = fast["adaptive"].splitlines()
    t, y = np.loadtxt(rows).T
    assert count == f"rows {len(rows)}" and (t[0], t[-1]) == (0, 2)
    np.testing.assert_allclose(y, 1.2 * t + 0.5, atol=2e-3)


def test_json_lists_of_changing_length_stay_json(study):
    found = json.loads(both(study, 1.2, 0.5, "tin")[1]["list.json"])
    assert set(found["v"]) == {0.5} and len(found["u"]) == len(found["v"])
    assert found["u"][-1] == pytest.approx(2.4, abs=1e-3)


def test_names_that_depend_on_the_inputs(study):
    real, fast = both(study, 1.2345678901, 0.5, "lead")
    assert fast.keys() == real.keys() - {"0.5/T", "2/T"}
    assert numbers(fast["12.35/T"]) == pytest.approx(numbers(real["12.35/T"]), abs=0.02)


@pytest.mark.full
def test_a_change_of_settings_rebuilds_it_with_means(study, build_substitute, tmp_path):
    shutil.copytree(study.folder, tmp_path, dirs_exist_ok=True)
    again = build_substitute(
        tmp_path, runs=30, substitute={"unpredictable": "mean"}, **study.tables
    )
    assert again.results.dataset.seconds.equals(study.results.dataset.seconds)
    assert float(again("1.5", "0", "tin").stdout.split()[-2]) == pytest.approx(0.5, abs=0.2)
