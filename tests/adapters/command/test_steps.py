import shutil

import pytest

from adapters import RunFailure, SetupError
from adapters.errors import ReadFailure, RunTimeout
from tests.adapters.command.scripts import fresh, scripted, shell
from tests.support import need_program


def test_steps_share_the_folder_the_environment_and_the_streams(tmp_path):
    adapter = scripted(
        tmp_path,
        "echo solving; cat > solved; echo second >&2",
        before=[shell('echo meshing; echo "$X$N" > mesh; echo first >&2')],
        after=[shell("echo y = $(cat solved)"), ["echo", "done with {{ x:d }}"]],
        stdin="mesh",
        env={"X": "{{ x:.1f }}", "N": 5},
    )
    assert adapter.run({"x": 2}, run := fresh(tmp_path)) == {"y": 2.05}
    assert (run / "stdout").read_text() == "meshing\nsolving\ny = 2.05\ndone with 2\n"
    assert (run / "stderr").read_text() == "first\nsecond\n"


def test_the_timeout_covers_the_whole_chain(tmp_path):
    adapter = scripted(tmp_path, before=[["sleep", "0.2"]] * 5, timeout=0.5)
    with pytest.raises(RunTimeout, match=r"sleep \(simulator.before\[\d\]\) .* of 0.5 s"):
        adapter.run({"x": 1}, fresh(tmp_path))


def test_a_failed_step_ends_the_run_for_good(tmp_path):
    adapter = scripted(tmp_path, before=[shell("echo no mesh; exit 1")], exit_codes=[0, 1])
    with pytest.raises(RunFailure, match=r'before\[0\]\) exited with 1.*"no mesh"') as caught:
        adapter.run({"x": 1}, run := fresh(tmp_path))
    assert not isinstance(caught.value, ReadFailure)
    assert (run / "stdout").read_text() == "no mesh\n"


def test_a_step_may_build_the_solver_from_a_template(tmp_path):
    (tmp_path / "source").write_text("print *, 'y =', {{ x:.3D }}**2\nend\n")
    adapter = scripted(
        tmp_path,
        command=["./model"],
        before=[[need_program("gfortran"), "src/f/model.f90", "-o", "model"]],
        templates={"src/f/model.f90": "source"},
    )
    assert adapter.run({"x": 1.5}, fresh(tmp_path)) == {"y": 2.25}


def test_a_template_may_be_the_program(tmp_path):
    (tmp_path / "source").write_text("#!/bin/sh\necho y = {{ x }}\n")
    adapter = scripted(tmp_path, command=["./go"], templates={"go": "source"})
    assert adapter.run({"x": 4}, fresh(tmp_path)) == {"y": 4}


def test_the_fingerprint_covers_two_programs_of_one_name(tmp_path):
    (tmp_path / "bin").mkdir()
    shutil.copy(shutil.which("true"), tmp_path / "bin/sh")
    adapter = scripted(tmp_path, after=[[tmp_path / "bin/sh"]])
    assert len(set(adapter.fingerprint().values())) == 2


def test_a_standard_input_that_no_step_wrote_fails_the_run(tmp_path):
    with pytest.raises(RunFailure, match=r'simulator.stdin names "mesh"'):
        scripted(tmp_path, before=[["true"]], stdin="mesh").run({"x": 1}, fresh(tmp_path))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"before": ["./mesher", "in"]}, r"before\[0\] must be a list.*\[\["),
        ({"after": [[]]}, r"after\[0\] is empty"),
        ({"after": [["./post"]]}, r'after\[0\] names "./post"'),
        ({"after": [["echo", "{{ z }}"]]}, r'after\[0\]\[1\]: .*got "z"'),
        ({"after": [["no-such-tool"]], "install_hint": "Ask Ada."}, "after.*PATH. Ask Ada.$"),
        ({"command": ["./a"], "files": ["a"], "install_hint": "Run make."}, "files.*Run make.$"),
        ({"env": {"PATH": "/nowhere"}}, "command .*not on the PATH"),
        ({"env": {"A": "{{ z }}"}}, 'env.A: .*got "z"'),
        ({"env": {"A=1": ""}}, "env must have names"),
        ({"stdin": "deck"}, "stdin must name a file"),
        ({"copy": ["mesh"]}, "copy must name what simulator.files holds"),
    ],
)
def test_a_bad_step_is_reported_before_any_run(tmp_path, settings, message):
    with pytest.raises(SetupError, match=r"^simulator\." + message):
        scripted(tmp_path, **settings)
