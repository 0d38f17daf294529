import numpy as np
import pytest

from emulator.analysis.distributions import quantile_map
from emulator.space.points import encode
from orchestrator import Study, StudyError
from orchestrator.study.simulator import Simulator, digest


def study_of(x, function=lambda x: 1.0, **tables):
    return Study(simulator={"adapter": "python", "function": function}, inputs={"x": x}, **tables)


@pytest.mark.parametrize(
    ("x", "kind"),
    [
        ({"range": [10, 200], "levels": 191}, int),
        ({"range": [1, 1024], "levels": 11, "scale": "log"}, int),
        ({"range": [10.0, 200.0], "levels": 191}, float),
        ({"range": [0, 1], "levels": 3}, float),
        ({"range": [0, 1]}, float),
    ],
)
def test_whole_steps_are_integers(x, kind):
    assert type(study_of(x).space.shown(np.array([x["range"][1]], float))["x"]) is kind


def test_whole_steps_keep_the_ids_of_runs_that_got_floats():
    studies = [study_of({"range": ends, "levels": 3}) for ends in ([2, 6], [2.0, 6.0])]
    new, old = (Simulator.of(study) for study in studies)
    assert new.fingerprint == old.fingerprint
    assert digest(new.seen(studies[0].space, np.array([4.0]))) == digest({"x": 4.0})


@pytest.mark.parametrize(("levels", "got"), [([True, False], False), (["true", "false"], "false")])
def test_a_function_gets_levels_as_they_are_written(levels, got, tmp_path):
    study = study_of({"levels": levels}, lambda x: x == got)
    assert Simulator.of(study).adapter.run(study.space.shown(np.ones(1)), tmp_path)["y"]


@pytest.mark.parametrize("where", ["x", "x == true", "not x == False", 'x != "false"'])
def test_true_and_false_in_regions_points_and_distributions(where):
    space = study_of({"levels": [False, True]}, region={"where": where}).space
    points = encode(space, [[True], ["FALSE"], [np.True_]])
    assert space.contains(points).tolist() == [True, False, True]
    assert quantile_map(space, {"x": True}, "fixed")(np.zeros((1, 1))) == 1


def test_true_does_not_mix_with_numbers():
    with pytest.raises(StudyError, match="or true and false"):
        study_of({"levels": [True, 2]})
