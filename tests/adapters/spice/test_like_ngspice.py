"""A run finds the files, uses the parameters and prints the numbers that `ngspice -b` does."""

import subprocess
import time

import pytest

from adapters import SetupError
from adapters.readers.outputs import reader_for

CURRENT = {"i": {"signal": "i(v1)"}}
SOURCE = "V1 a 0 1\n.op\n.param r=1\n"
CLIPPER = """clipper
.param r=1k
V1 in 0 sin(0 1 1k) ac 1
R1 in out {r}
D1 out 0 dd
.model dd d
"""


@pytest.fixture
def by_itself(tmp_path):
    """Reads an output from what ngspice prints for the user's own netlist."""

    def by_itself(keys):
        done = subprocess.run(
            ["ngspice", "-b", "my circuit.cir"], cwd=tmp_path, capture_output=True
        )
        (tmp_path / "stdout").write_bytes(done.stdout)
        return reader_for("y", {"file": "stdout", **keys}).read(tmp_path).value

    return by_itself


def load(factor):
    return f"R1 a 0 {{r*{factor}}}\n"


@pytest.mark.parametrize(
    ("head", "files"),
    [
        ("t\n.inc v/a.inc", {"v/a.inc": ".inc b.inc\n", "b.inc": load(2), "v/b.inc": load(9)}),
        ("t\n.inc v/a.inc", {"v/a.inc": ".inc b.inc\n", "v/b.inc": load(2)}),
        (
            "t\n.lib v/a.lib tt",
            {
                "v/a.lib": ".lib tt\n.lib b.lib tt\n.endl\n",
                "b.lib": f".lib tt\n{load(2)}.endl\n",
                "v/b.lib": f".lib tt\n{load(9)}.endl\n",
            },
        ),
        (
            "t\n.inc v/a.inc",
            {
                ".spiceinit": "* set sourcepath = ( v )\nset sourcepath = ( . m )\n",
                "v/a.inc": ".inc b.inc\n",
                "m/b.inc": load(2),
                "v/b.inc": load(9),
            },
        ),
        ("t\n.inc b.inc", {"spice.rc": "setcs sourcepath=( M $sourcepath )\n", "M/b.inc": load(2)}),
        ("t\n.inc b.inc", {"home/.spiceinit": "set sourcepath = ( m )\n", "m/b.inc": load(2)}),
        ("t\n.inc b.inc", {"inputs/b.inc": load(2)}),
        (".include b.inc", {"b.inc": load(2)}),
        (".lib b.lib tt", {"b.lib": f".lib tt\n{load(2)}.endl\n"}),
    ],
)
def test_the_include_is_ngspices(
    prepared, new_folder, by_itself, tmp_path, monkeypatch, head, files
):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("NGSPICE_INPUT_DIR", str(tmp_path / "inputs"))
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    found = prepared(f"{head}\n{SOURCE}.end\n", CURRENT).run({"r": 1.0}, new_folder())["i"]
    assert found.values == by_itself({"after": "v1#branch"}) == -0.5


@pytest.mark.parametrize(
    ("cards", "keys"),
    [
        (".tran 5u 3m\n.four 1k v(out)\n.end\n", {"after": "THD:"}),
        (".four 1k par('v(out)*v(in)')\n.tran 5u ; step\n+ 3m $ stop", {"after": "THD:"}),
        (".four 1k v(out)\n.tran 5u 3m", {"after": "THD:"}),
        (
            ".tran 5u 3m\n.four 1k v(out)\n.control\nrun\n.endc\n",
            {"after": "THD:", "occurrence": "last"},
        ),
        (".dc v1 0 1 0.1\n.print dc v(in,out) i(v1)\n", {"column": "v1#branch", "reduce": "min"}),
        (
            ".ac dec 2 1 10\n.print ac vm(out)\n",
            {"column": 3, "after": "AC Analysis", "skip": 3, "reduce": "last"},
        ),
        (".dc v1 0 1 0.5\n.print dc @r1[i] v(in)\n", {"column": "@r1[i]", "reduce": "max"}),
        (".save v(in)\n.tran 5u 3m\n.four 1k v(out)\n", {"after": "THD:"}),
        (
            ".save v(in)\n.dc v1 0 1 0.5\n.print dc v(in,out) i(v1)\n",
            {"column": "v1#branch", "reduce": "min"},
        ),
        (".tf v(out) v1\n", {"after": "output_impedance_at_v(out)"}),
        ("I1 0 out 1m\n.op\n", {"after": "v1#branch"}),
    ],
)
def test_batch_mode_prints_as_usual(prepared, new_folder, by_itself, cards, keys):
    adapter = prepared(CLIPPER + cards, {"y": {"file": "stdout", **keys}})
    assert adapter.run({"r": 1000.0}, new_folder())["y"] == by_itself(keys)


def test_printing_repeats_no_analysis_and_makes_one_table(prepared, new_folder):
    cards = ".op\n.tran 5u 3m\n.print tran v(out)\n.meas tran top max v(out)\n"
    outputs = {
        "top": {},
        "saved": {"signal": "out", "analysis": "tran", "reduce": "max"},
        "printed": {"file": "stdout", "column": "v(out)", "reduce": "max"},
    }
    found = prepared(CLIPPER + cards, outputs).run({"r": 500.0}, folder := new_folder())
    assert [found["printed"], found["saved"].values] == pytest.approx([found["top"]] * 2, rel=1e-6)
    assert (folder / "stdout").read_text().count("Initial Transient Solution") == 1


def test_what_the_netlist_prints_itself_is_printed_once(prepared, new_folder):
    cards = ".dc v1 0 1 0.5\n.print dc v(in)\n.control\nrun\nprint v(in)\n.endc\n"
    outputs = {"y": {"file": "stdout", "column": "v(in)", "occurrence": "all"}}
    found = prepared(CLIPPER + cards, outputs).run({"r": 1.0}, new_folder())
    assert found["y"].tolist() == [0, 0.5, 1]


@pytest.mark.parametrize(
    "commands",
    [
        ".op\n*# run",
        ".control\nop\ncd ..\n.endc",
        "*# op\n*#quit",
        "*#### op\n*# op amp\n.tran 1 2",
        ".control\nset nopadding\ntran 1 2\nlet z = 3\n.endc",
    ],
)
def test_the_netlists_own_commands_leave_one_result(prepared, new_folder, commands):
    netlist = f"t\nV1 a 0 1\n.param r=1\n{load(2)}{commands}\n"
    outputs = {"i": {"signal": "i(v1)"} | ({"analysis": "tran"} if "tran" in commands else {})}
    found = prepared(netlist, outputs).run({"r": 2.0}, new_folder())["i"]
    assert found.values == pytest.approx(-0.25)


def test_a_devices_current_has_the_name_that_saved_it(prepared, new_folder):
    adapter = prepared(f"t\n{SOURCE}{load(2)}.save @r1[i]\n", {"i": {"signal": "@r1[i]"}})
    assert adapter.run({"r": 2.0}, new_folder())["i"].values == 0.25


@pytest.mark.parametrize(
    "body",
    [
        "R a 0 5",
        "R1 a r 5\nR2 r 0 5\n.save r v(r)\nB1 b 0 V=v(r)*v(a, r)",
        "R1 a 0 r = 5",
        "R1 a 0 r=5\n.model m r(r=2)",
        ".param s={2*r} t=s\nR1 a 0 5",
        ".func f(r) {2*r}\nR1 a 0 {f(3)}",
        ".func f(x) {x*r}\nR1 a 0 5",
        ".subckt leg p r=1\nR1 p 0 {r}\n.ends\nX1 a leg r=3",
        ".subckt leg p\n.param r=2\nR1 p 0 {r}\n.ends\nX1 a leg",
        ".subckt leg p\nR1 p 0 {r}\n.ends\nR1 a 0 5",
        ".subckt r r\nR1 r 0 5\n.ends r\nX1 a r",
        "R1 a 0 5\n.control\necho r\n.endc",
    ],
)
def test_a_parameter_that_changes_nothing_is_refused(prepared, body):
    with pytest.raises(SetupError, match="never uses"):
        prepared(f"t\n{SOURCE}{body}\n", CURRENT)


@pytest.mark.parametrize(
    "body",
    [
        "R1 a 0 r",
        "R1 a 0 r = r",
        "R1 a 0 'r'",
        "B1 a 0 I = v(a) / r",
        "G1 a 0 a 0 {1/r}",
        ".param s={2*r} t=s/2\nR1 a 0 {t}",
        ".func f(x) {x*r}\nR1 a 0 {f(1)}",
        ".param f(x)={x*r}\nR1 a 0 {f(1)}",
        ".model m r(r={r})\nR1 a 0 m",
        ".if(r == 4)\nR1 a 0 4\n.else\nR1 a 0 9\n.endif",
        ".subckt leg p\nR1 p 0 {r}\n.ends\n.subckt two p\nX1 p leg\n.ends\nX1 a two",
        ".subckt leg p s={r}\nR1 p 0 {s}\n.ends\nX1 a leg",
        ".subckt leg p s=1\nR1 p 0 {s}\n.ends\nX1 a leg params: s = r",
        "R1 a 0 9\n.csparam c={r}\n.control\nalter r1 $&c\n.endc",
    ],
)
def test_every_real_use_is_accepted(prepared, new_folder, body):
    found = prepared(f"t\n{SOURCE}{body}\n", CURRENT).run({"r": 4.0}, new_folder())
    assert found["i"].values == pytest.approx(-0.25)


@pytest.mark.parametrize("piece", [" ", "1", "a", "v(", "{", ") ", "a ", "a#", "\n+ 1 2", "\n*"])
def test_long_lines_take_linear_time(prepared, piece):
    long, start = piece * 30_000, time.process_time()
    prepared(f"t\n{SOURCE}{load(1)}.param s{long}\n+ t=1\nV2 b 0 z{long}z\n", CURRENT)
    assert time.process_time() - start < 3
