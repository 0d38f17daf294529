import sys

import numpy as np
import pytest

import orchestrator
from adapters import RunFailure, SetupError

POINT = {"a": 1.0, "b": 2.0}
DRIVER = """
import math, sys
words = [line.split()[0] for line in open(sys.argv[1])]
a, b, code = float(words[1]), float(words[2]), int(words[4])
with open(sys.argv[2], "w") as results:
    print("fail" if a > 1.75 else f"{math.sin(3 * a) * b} f", file=results)
    if code & 2:
        print("[", 3 * math.cos(3 * a) * b, math.sin(3 * a), "]", file=results)
"""


def test_a_driver_has_dakotas_arguments_and_environment(prepared, tmp_path, workdir):
    (tmp_path / "helper").write_text('#!/bin/sh\necho "$# $1"\n')
    (tmp_path / "helper").chmod(0o755)
    script = 'test "$1 $2" = "$DAKOTA_PARAMETERS_FILE $DAKOTA_RESULTS_FILE" && helper 7 > out.1'
    adapter = prepared(script=script, files=["helper"], results_file="out.1")
    assert adapter.run(POINT, workdir) == {"f": 1, "g": 7}


@pytest.mark.parametrize(("verbatim", "appended"), [(False, " params.in out"), (True, "")])
def test_tokens_name_the_files(prepared, workdir, verbatim, appended):
    adapter = prepared(
        script='echo "$*"; echo 1 2 > out',
        driver="driver.sh -i {PARAMETERS} --to={RESULTS},{RESULTS}",
        results_file="out",
        verbatim=verbatim,
    )
    assert adapter.run(POINT, workdir) == {"f": 1, "g": 2}
    assert (workdir / "stdout").read_text() == f"-i params.in --to=out,out{appended}\n"


def test_filters_run_before_and_after_the_driver(prepared, tmp_path, workdir):
    (tmp_path / "before.sh").write_text("awk 'NR == 3 {print $1}' $1 > deck\n")
    (tmp_path / "after.sh").write_text("cat raw deck > $2\n")
    filters = {"input_filter": "sh before.sh", "output_filter": ["sh", "after.sh"]}
    adapter = prepared(script="test -f deck && echo 5 > raw", **filters)
    assert adapter.run(POINT, workdir) == {"f": 5, "g": 2}
    (tmp_path / "before.sh").write_text("exit 4\n")
    assert prepared(**filters).fingerprint()["before.sh"] != adapter.fingerprint()["before.sh"]
    (again := tmp_path / "again").mkdir()
    with pytest.raises(RunFailure, match="the input filter exited with 4"):
        prepared(**filters).run(POINT, again)


@pytest.mark.parametrize("gradients", [False, True])
def test_metadata_follows_the_derivatives(prepared, workdir, gradients):
    outputs = {"time": {"metadata": True, "label": "cost"}, "f": {}}
    adapter = prepared("1 f\n[ 2 3 ]\n[[ 4 5 5 6 ]]\n7 cost\n", outputs, gradients=gradients)
    found = adapter.run(POINT, workdir)
    assert (found["f"], found["time"], len(found)) == (1, 7, 2 + gradients)


def test_gradients_are_taken_in_the_continuous_inputs(prepared, workdir):
    setup = {"inputs": ("a", "n", "b"), "levels": {"n": (1, 2)}}
    outputs = {"y": {"label": "f", "length": 2}}
    adapter = prepared("1 f_1 2 f_2 [ 3 4 ] [ 5 6 ]", outputs, setup=setup, gradients=True)
    gradient = adapter.run(POINT | {"n": 2}, workdir)["y_gradient"]
    assert (gradient.gradient_of, gradient.dimensions) == ("y", ("y_0", "input"))
    assert gradient.coordinates["input"] == ("input", ["a", "b"])
    assert gradient.values.tolist() == [[3, 4], [5, 6]]
    assert " 3 DVV_2:b\n" in (workdir / "params.in").read_text()


def test_the_stored_input_is_the_one_the_driver_saw(prepared):
    assert prepared().as_seen({"a": 0.1 + 0.2, "b": 2.0}) == {"a": 0.3, "b": 2.0}
    assert prepared(parameters_format="json").as_seen({"a": 0.1 + 0.2}) == {"a": 0.1 + 0.2}


def test_old_results_are_never_read(prepared, workdir):
    (workdir / "results.out").write_text("1 2\n")
    with pytest.raises(RunFailure, match=r"wrote no results\.out"):
        prepared(script="true").run(POINT, workdir)


def test_an_exit_code_fails_the_run_unless_it_is_listed(prepared, workdir):
    script = 'echo 1 2 > "$2"; echo no licence; exit 3'
    with pytest.raises(RunFailure, match=r"exited with 3.*no licence"):
        prepared(script=script).run(POINT, workdir)
    assert prepared(script=script, exit_codes=[3]).run(POINT, workdir) == {"f": 1, "g": 2}


def test_what_the_driver_is_told_defines_the_simulator(prepared):
    usual = prepared().fingerprint()
    assert usual == prepared(outputs={"y": {"label": "f"}, "g": {}}).fingerprint()
    assert usual != prepared(outputs=("g", "f")).fingerprint()
    assert usual != prepared(setup={"inputs": ("b", "a")}).fingerprint()
    assert usual != prepared(script="true").fingerprint()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"driver": "absent_driver"}, "simulator.driver .* not on the PATH"),
        ({"driver": ""}, "simulator.driver must be a program"),
        ({"outputs": ()}, "outputs is empty"),
        ({"outputs": {"f": {"length": 0}}}, "outputs.f.length"),
        ({"outputs": {"f": {"label": "a b"}}}, "outputs.f.label"),
        ({"outputs": {"f": {"metadata": True}}}, "only metadata"),
        ({"outputs": {"f": {"metadata": "yes"}}}, "outputs.f.metadata"),
        ({"outputs": {"f": {"metadata": True, "length": 2}}}, "outputs.f.length"),
        ({"parameters_format": "jsn"}, 'Did you mean "json"'),
        ({"parameters_format": "json", "aprepro": True}, "contradicts"),
        ({"output_filter": "absent"}, "simulator.output_filter .* not on the PATH"),
        ({"variables": ["a"]}, "inputs.b never reaches"),
        ({"variables": ["a", "bb"]}, 'Did you mean "b"'),
        ({"results_file": "../out"}, "simulator.results_file"),
        ({"setup": {"levels": {"a": ("cast iron",)}}}, "inputs.a .*one word"),
        ({"gradients": True, "outputs": ("f", "f_gradient")}, '"f_gradient"'),
        ({"gradients": True, "variables": ["c"], "setup": {"derived": ("c",)}}, "is derived"),
    ],
)
def test_mistakes_are_found_before_any_run(prepared, keys, message):
    with pytest.raises(SetupError, match=message):
        prepared(**keys)


def test_gradients_reach_the_emulator_and_fail_costs_one_run(tmp_path):
    (tmp_path / "driver.py").write_text(DRIVER)
    errors = {}
    for gradients in ("true", "false"):
        (study := tmp_path / "study.toml").write_text(f"""
            [simulator]
            adapter = "dakota"
            driver = ['{sys.executable}', "driver.py"]
            gradients = {gradients}
            [inputs]
            a = {{ range = [0, 2] }}
            b = {{ range = [1, 2] }}
            [outputs.f]
            [emulator]
            correlation = "gaussian"
            [[stages]]
            runs = 8
        """)
        results = orchestrator.run(study, out=tmp_path / gradients, workers=1)
        failed = results.dataset.status.values == "failed"
        assert failed.tolist() == (results.dataset.a.values > 1.75).tolist() and failed.any()
        a, b = np.random.default_rng(0).uniform((0.2, 1), (1.6, 2), (50, 2)).T
        errors[gradients] = np.std(results.model["f"](np.c_[a, b]) - np.sin(3 * a) * b)
    assert errors["true"] < errors["false"] / 5


def test_a_killed_driver_gives_its_signal(prepared, workdir):
    with pytest.raises(RunFailure, match="the driver was killed") as caught:
        prepared(script="kill $$").run(POINT, workdir)
    assert caught.value.signal == 15
