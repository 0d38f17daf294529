"""Each way by which a value reaches a simulator."""

import sys

import pytest

Y = {"y": {"file": "stdout", "after": "y ="}}


def printed(done):
    assert done.returncode == 0, done.stderr
    return float(done.stdout.split("y =")[1])


def test_stdin_environment_and_fields_that_touch(scripted, tmp_path):
    (tmp_path / "template").write_text("{{ a:6.4f }}{{ b:7.4f }}\n{{ n }}.0 1e{{ n }}\n")
    script = "s = input(); print('y =', float(s[:6]) + float(s[6:]) * float(os.environ['C']))"
    inputs = {"a": {"range": [1, 2]}, "b": {"range": [10, 20]}, "c": {"range": [0, 1]}}
    substitute = scripted(
        script,
        Y,
        ["--quiet"],
        {"templates": {"in": "template"}, "stdin": "in", "env": {"C": "{{ c }}"}},
        inputs=inputs | {"n": {"levels": [1, 2]}},
    )
    expected = pytest.approx(substitute.model["y"]([[1.25, 12.5, 0.5, 2]])[0])
    for deck in ("1.250012.5000\n2.0 1e2\n", "1.25 12.5 2.0 1e2"):
        for script in (["-S", "code.py"], []):
            assert (
                printed(substitute(*script, "--quiet", input=deck, env={"C": "5d-1"})) == expected
            )
    assert "no C" in substitute("--quiet", input=deck, env={}).stderr
    assert "--loud" in substitute("--loud", input=deck, env={"C": "1"}).stderr
    assert "n is 1, but" in substitute("--quiet", input=deck[:-1] + "1", env={"C": "1"}).stderr


def test_an_input_is_worked_out_from_a_derived_value(scripted):
    substitute = scripted(
        "print('y =', math.log(float(sys.argv[1])) + float(sys.argv[2]))",
        Y,
        ["{{ rate }}", "{{ b }}"],
        derived={"rate": {"value": "10 ** -a * (2 + b)", "predictor": False}},
        substitute={"strict": True},
    )
    assert printed(substitute(str(2.5 * 10**-1.3), "0.5")) == pytest.approx(
        substitute.model["y"]([[1.3, 0.5]])[0]
    )
    refused = substitute("0.01", "0")
    assert refused.returncode == 2 and "1 <= a <= 2" in refused.stderr


def test_inputs_that_the_deck_does_not_determine_leave_a_csv_program(scripted):
    substitute = scripted(
        "print('y =', sys.argv[1])", Y, ["{{ total }}"], derived={"total": "a + b"}
    )
    assert "a cannot be worked out" in substitute.said
    value = float(substitute(input="b,a\n0.5,1.5\n").stdout.split()[1])
    assert value == pytest.approx(2, abs=0.01)


def test_a_chain_is_stood_in_for_whole_with_its_exit_code(scripted, tmp_path):
    (tmp_path / "template").write_text("size {{ a }}\n")
    mesh = "import sys; open('mesh', 'w').write(sys.argv[1])"
    post = "import os; os.mkdir('out'); os.rename('raw', 'out/y'); exit(1)"
    substitute = scripted(
        "y = float(open('in').read()[5:]) * float(open('mesh').read())\n"
        "print('y =', y, file=open('raw', 'w'))",
        {"y": {"file": "out/y", "after": "y ="}},
        ["in"],
        {
            "templates": {"in": "template"},
            "before": [[sys.executable, "-c", mesh, "{{ b }}"]],
            "after": [[sys.executable, "-c", post]],
            "exit_codes": {"after": [1]},
        },
    )
    assert "Usage: fast in B" in substitute("--about").stdout
    assert substitute("in", "0.5", files={"in": "size 1.5"}).returncode == 1
    assert float((substitute.place / "out/y").read_text()[3:]) == pytest.approx(0.75, abs=0.01)


def test_a_jobs_name_stands_for_its_files(scripted, tmp_path):
    (tmp_path / "template").write_text("{{ a }} {{ b }}\nend\n")
    script = "y = sum(map(float, open('job.inp').read().split()[:2]))\n"
    script += "print('y =', y, file=open('job.dat', 'w'))"
    outputs = {"y": {"file": "job.dat", "after": "y ="}}
    substitute = scripted(script, outputs, ["job"], {"templates": {"job.inp": "template"}})
    substitute("mine", files={"mine.inp": "1.5 0.5\nend"})
    assert float((substitute.place / "mine.dat").read_text()[3:]) == pytest.approx(2, abs=0.01)
    assert 'trained on "# #"' in substitute("mine", files={"mine.inp": "1.5 0.5 7\nend"}).stderr


def test_behind_a_launcher_it_takes_the_solvers_arguments(scripted, tmp_path):
    (tmp_path / "mpirun").write_text('#!/bin/sh\nshift 2; exec "$@"\n')
    (tmp_path / "mpirun").chmod(0o755)
    start = ["-np", "2", "env", "B={{ b }}", sys.executable, "-S", "code.py"]
    simulator = {"command": [str(tmp_path / "mpirun"), *start, "{{ a }}"]}
    script = "print('y =', float(sys.argv[1]) + float(os.environ['B']))"
    substitute = scripted(script, Y, [], simulator)
    expected = pytest.approx(1.75, abs=1e-3)
    assert printed(substitute("1.5", env={"B": "0.25"})) == expected
    assert printed(substitute(*(w.replace("{{ b }}", "0.25") for w in start), "1.5")) == expected
    later = substitute("1.5", env={"B": "0.25", "OMPI_COMM_WORLD_RANK": "1"})
    assert (later.returncode, later.stdout) == (0, "")


DECK = """\
/* A case
   with a = {{ a }} */
; the load
#include "steel"
load {{ a }}; // in kN
name "my # case" url//x
*NODE
ok = a != 3  # hidden b = {{ b }}
"""


def test_comments_may_differ_but_not_what_looks_like_them(scripted, tmp_path):
    (tmp_path / "template").write_text(DECK)
    script = "s = open('in').read().split(); print('y =', float(s[6]) + float(s[-1]))"
    substitute = scripted(script, Y, ["in"], {"templates": {"in": "template"}})
    deck = DECK.replace("{{ a }}", "1.5").replace("{{ b }}", "0.25")
    for old, new in [
        ("a = 1.5 */", "a = 1.1 */"),
        ("A case\n", "Mine,\n\n"),
        ("; the load\n", ";; another\n# and more\n"),
        ("// in kN", "/* 7 */ ! was 1.2"),
        ("*NODE", "#load 3\n*NODE"),
    ]:
        done = substitute("in", files={"in": deck.replace(old, new)})
        assert printed(done) == pytest.approx(1.75, abs=1e-3)
    for old, new, message in [
        ("steel", "brass", "line 4"),
        ("# case", "# other", "line 6"),
        ("//x", "//y", "line 6"),
        ("NODE", "ELEMENT", "line 7"),
        ("!= 3", "!= 4", "line 8"),
        ("load 1.5", "// load 1.5", "line 6"),
        ("hidden b", "c", "lacks the comment that gives b"),
    ]:
        done = substitute("in", files={"in": deck.replace(old, new)})
        assert done.returncode == 2 and message in done.stderr, (new, done.stderr)


def test_a_result_that_is_named_after_the_deck_follows_its_name(scripted, tmp_path):
    (tmp_path / "template").write_text("{{ a }} {{ b }}\n")
    script = """
y = sum(map(float, open(sys.argv[1]).read().split()))
for name in (sys.argv[1][:-2] + "out", "job.log"):
    open(name, "w").write(f"y = {y}\\n")
"""
    outputs = {end: {"file": f"job.{end}", "after": "y ="} for end in ("out", "log")}
    substitute = scripted(script, outputs, ["job.in"], {"templates": {"job.in": "template"}})
    substitute("mine.in", files={"mine.in": "1.5 0.25"})
    assert {path.name for path in substitute.place.iterdir()} == {"mine.in", "mine.out", "job.log"}
