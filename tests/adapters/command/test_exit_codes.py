import shutil

import pytest

from adapters import RunFailure, SetupError
from adapters.errors import ReadFailure
from tests.adapters.command.scripts import fresh, scripted, shell

EXITS_1 = "echo y = {{ x }}; exit 1"


def test_a_run_is_judged_again_from_its_kept_files(tmp_path):
    strict = scripted(tmp_path, EXITS_1)
    with pytest.raises(ReadFailure, match=r'^sh exited with 1. Last line: "y = 2"'):
        strict.run({"x": 2}, run := fresh(tmp_path))
    kept = fresh(tmp_path)
    for name in ("stdout", *strict.files_judged()):
        shutil.copy(run / name, kept)
    assert scripted(tmp_path, EXITS_1, exit_codes=[0, 1]).read(kept)["y"].value == 2


def test_zero_can_be_bad(tmp_path):
    with pytest.raises(ReadFailure, match=r"exited with 0, and simulator.exit_codes allows \[1\]"):
        scripted(tmp_path, exit_codes=[1]).run({"x": 2}, fresh(tmp_path))


def test_each_step_has_its_own_good_codes(tmp_path):
    def allowing(codes):
        return scripted(tmp_path, EXITS_1, after=[shell("exit 2")], exit_codes=codes)

    allowing([1]).execute({"x": 2}, run := fresh(tmp_path))
    allowing({"command": [1], "after": [2]}).judge(run)
    with pytest.raises(ReadFailure, match=r"after\[0\]\) exited with 2"):
        allowing([1, 2]).judge(run)
    with pytest.raises(ReadFailure, match=r"^sh exited with 1"):
        allowing({"after": [2]}).judge(run)


def test_a_signal_is_no_matter_of_judgement(tmp_path):
    with pytest.raises(RunFailure, match="killed by signal 15") as caught:
        scripted(tmp_path, "echo y = {{ x }}; kill $$").execute({"x": 2}, fresh(tmp_path))
    assert not isinstance(caught.value, ReadFailure)
    assert caught.value.signal == 15


@pytest.mark.parametrize("codes", [1, [], [-9], [256], ["0"], [True], {"solver": [0]}])
def test_bad_codes_are_refused(tmp_path, codes):
    with pytest.raises(SetupError, match=r"^simulator\.exit_codes must"):
        scripted(tmp_path, exit_codes=codes)
