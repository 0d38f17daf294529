"""Edits that keep the runs, and edits that only look as if they could."""

import shutil

import numpy as np
import pytest

import orchestrator
from orchestrator import StudyError
from orchestrator.storage.status import read_status

SOLVER = """#!/bin/sh
echo >> "$CALLS"
awk '{ v[$1] = $3 } END { print "y =", v["k"] * v["n"] + v["c"] }' deck
"""
DECK = "k = {{ k }}\nc = {{ c:8.4f }}\nn = 40\nmetal = tin\n"
INPUTS = {"k": {"range": [1, 2]}, "c": {"range": [0, 50]}}


def run(folder, deck=DECK, inputs=INPUTS, runs=8, derived=None, **options):
    (folder / "template").write_text(deck)
    simulator = {"command": ["./solver"], "files": ["solver"], "templates": {"deck": "template"}}
    study = orchestrator.Study(
        folder=folder,
        simulator={"adapter": "command", "env": {"CALLS": "$FOLDER/calls"}, **simulator},
        inputs=inputs,
        derived=derived or {},
        outputs={"y": {"file": "stdout", "after": "y ="}},
        stages=[{"design": "lhs", "runs": runs}],
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FOLDER", str(folder))
        results = orchestrator.run(study, workers=1, **{"runs_only": True} | options)
    return results, len((folder / "calls").read_text())


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    (folder / "solver").write_text(SOLVER)
    (folder / "solver").chmod(0o755)
    return folder, run(folder)[0].dataset.load()


@pytest.fixture
def folder(first, tmp_path):
    shutil.copytree(first[0], tmp_path, dirs_exist_ok=True)
    return tmp_path


def test_renamed_inputs_keep_their_values_whatever_their_order(folder, first):
    deck = DECK.replace("{{ k }}", "{{gain}}").replace("{{ c:", "{{ offset:")
    results, calls = run(folder, deck, {"offset": INPUTS["c"], "gain": INPUTS["k"]}, runs=9)
    runs = results.dataset
    assert calls == 9 and "k" not in runs and not read_status(folder)["caveats"]
    np.testing.assert_array_equal([runs.gain[:8], runs.offset[:8]], [first[1].k, first[1].c])


def test_constants_that_become_inputs_are_read_from_the_old_decks(folder):
    deck = DECK.replace("40", "{{ n }}").replace("tin", "{{ metal }}")
    inputs = INPUTS | {"n": {"range": [20, 60]}, "metal": {"levels": ["lead", "tin"]}}
    results, calls = run(folder, deck, inputs)
    assert calls == 8 and set(results.dataset.n.values) == {40}
    assert set(results.dataset.metal.values) == {"tin"}
    assert run(folder)[1] == 8


def test_another_change_to_the_deck_is_not_hidden_by_a_renaming(folder):
    deck, inputs = (
        DECK.replace("k }}", "gain }}").replace("40", "41"),
        {"gain": INPUTS["k"], "c": INPUTS["c"]},
    )
    with pytest.raises(StudyError, match=r"Changed: .*template.*--accept-change"):
        run(folder, deck, inputs)
    _, calls = run(folder, deck, inputs, accept_change=True)
    assert calls == 8 and "accepted change" in read_status(folder)["caveats"][0]


def test_a_wrong_old_value_is_refused(folder):
    with pytest.raises(StudyError, match=r"Changed: .*template"):
        run(folder, DECK.replace("40", "{{ n }}"), INPUTS | {"n": {"range": [20, 60], "was": 30}})


def test_without_the_old_templates_the_user_gives_the_old_value(folder):
    (folder / "results" / "templates.json.gz").unlink()
    deck, n = DECK.replace("40", "{{ n }}"), {"range": [20, 60]}
    with pytest.raises(StudyError, match="say what n was"):
        run(folder, deck, INPUTS | {"n": n}, accept_change=True)
    results, calls = run(folder, deck, INPUTS | {"n": n | {"was": 40}}, accept_change=True)
    assert calls == 8 and set(results.dataset.n.values) == {40}


def test_a_fixed_input_keeps_the_runs_and_their_other_values(folder):
    with pytest.raises(StudyError, match=r"c varied in those runs.*levels = \["):
        run(folder, DECK.replace("{{ c:8.4f }}", "45"), {"k": INPUTS["k"]}, accept_change=True)
    results, calls = run(folder, inputs=INPUTS | {"c": {"levels": [45]}}, runs_only=False)
    assert calls == 8 and results.model["y"]([[1.5, 45]]).item() == pytest.approx(105, abs=0.1)
