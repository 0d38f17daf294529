import re

import pytest

from orchestrator import Study, StudyError


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("c = { rnage = [0, 1] }", 'inputs.c.rnage is not a known key. Did you mean "range"?'),
        ("c = { range = [10, 0.1] }", "got [10, 0.1]. Did you mean [0.1, 10]?"),
        ("c = { range = [0, inf] }", "inputs.c.range[2] must be a finite number"),
        ('c = { range = [0, 1], scale = "log" }', "needs positive numbers"),
        ('c = { range = [1, 2], scale = "ln" }', "must be 'linear' or 'log'"),
        ('c = { levels = [1, "two"] }', "all finite numbers or all strings"),
        ("c = [0, 1]", "must be a table such as"),
        ("c = {}", "needs a range"),
        ("stage = { range = [0, 1] }", "inputs.stage is a name that the store reserves"),
        ('"a b" = { range = [0, 1] }', "inputs.a b is not a name"),
        ("[outputs.a]", "outputs.a has the same name as inputs.a"),
        ('[outputs."../up"]', "has a slash"),
        ('[outputs.y]\nmonotone = "up"', "outputs.y.monotone cannot be"),
        ("[outputs.y]\nbounds = [1, 0]", "outputs.y.bounds must be"),
        ('[derived]\nc = "log(a - 0.5)"', "derived.c"),
        ('[derived]\nc = { value = "a", predicter = false }', 'Did you mean "predictor"?'),
        ('[region]\nwhere = ["a > 2"]', "region.where leaves an empty region"),
        ('[regoin]\nwhere = ["a > 2"]', 'Did you mean "region"?'),
        ('[emulator]\ncorelation = "x"', 'Did you mean "correlation"?'),
        ("[stages]\nruns = 3", "double brackets"),
        ("[[stages]]\nruns = 0", "stages[1].runs must be"),
        ("[[stages]]\nruns = 3\nuntil = { cv_eror = 1 }", 'Did you mean "cv_error"?'),
        ('[[stages]]\nruns = 3\ndesign = "entrpy"', 'Did you mean "entropy"?'),
        ('[[stages]]\nruns = 3\ndesign = "variance"', "needs runs to learn from"),
        ("[[stages]]\nrnus = 3", 'Is "rnus" meant to be "runs"?'),
        ("[[stages]]\nruns = 3\nrepaet = 2", 'Did you mean "repeat"?'),
        ('[[stages]]\nruns = 3\nwhere = "a > 2"', "stages[1].where leaves an empty region"),
        ('[[stages]]\nruns = 3\n[[stages]]\nruns = 3\ndesign = "contour"', "output is missing"),
        ("[[stages", "not valid TOML"),
    ],
)
def test_a_mistake_is_named_with_its_file(workshop, rest, message):
    with pytest.raises(StudyError, match=r"study\.toml.*" + re.escape(message)):
        Study.load(workshop.write(rest))


def test_a_missing_key_is_not_taken_for_an_unlike_one():
    with pytest.raises(StudyError, match=r"simulator\.adapter is missing"):
        Study(simulator={"command": "solve"}, inputs={"a": {"range": [0, 1]}})


def test_a_misspelt_required_key():
    with pytest.raises(StudyError, match='Did you mean "adapter"'):
        Study(simulator={"adaptor": "python"}, inputs={"a": {"range": [0, 1]}})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad(workshop, encoding):
    text = workshop.write('c = { range = [0, 1], unit = "°C" }').read_text()
    workshop.study.write_text(text, encoding=encoding, newline="\r\n")
    assert Study.load(workshop.study).space.inputs[2].unit == "°C"


def test_counted_levels_and_the_default_stage(workshop):
    study = Study.load(workshop.write("c = { range = [0, 0.4], levels = 5 }"))
    assert study.space.inputs[2].levels == (0, 0.1, 0.2, 0.3, 0.4)
    assert [(stage.design, stage.runs) for stage in study.stages] == [("maximin-lhs", 30)]
