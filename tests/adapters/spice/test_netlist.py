"""However a netlist is written, the input must arrive: a volt across r draws 1 / r."""

import pytest

from adapters import SetupError

CURRENT = {"i": {"signal": "i(v1)"}}
SOURCE = "title\nV1 a 0 1\n.op\n"
LOAD = ".subckt load p params: r=7\nR1 p 0 {r}\n.ends\n"


@pytest.mark.parametrize(
    "body",
    [
        ".param r=1\nR1 a 0 {r}\n.end",
        ".PARAM R = 1k $ r=3\r\nR1 a 0 {R}\r\n.END\r\n",
        ".param rr=2 ; r=5\n* r=6\n\n+ r = {max(1,\n+ 3)} z='rr==2 ? 1 : 9'\nR1 a 0 {r*z*rr/2}\n",
        ".param q=1, r=1k, s=1\nR1 a 0 {r*q*s}\n",
        ".param q=1 \\\\\n r=2\nR1 a 0 {r*q}\n",
        ".param r=1\n.param r=2\nR1 a 0 {r}\n",
        f".param r=1\n{LOAD}X1 a load r={{r*2}}\nX2 a load r={{r*2}}\n",
        ".param r=1\n.subckt one p q\n.param r=3\nR1 p q {r}\n.ends\nX1 a b one\nR2 b 0 {r-3}\n",
        f"{LOAD}X1 a load\n",
        ".param r=1\nR1 a 0 {r}\n.control\nset noaskquit\n.endc\n.end\n",
        ".param r=1\nR1 a 0 {r}\n.control\nrun\nif 1\n  QUIT\nend\n.endc\n.end\n",
        ".param r=1\nR1 a 0 {r}\n.control\nalterparam r = 5\nreset\nop\n.endc\n.end\n",
    ],
)
def test_the_input_sets_the_parameter(prepared, new_folder, body):
    current = prepared(SOURCE + body, CURRENT).run({"r": 250.0}, new_folder())["i"]
    assert current.values == pytest.approx(-1 / 250, rel=1e-12)


def test_the_title_is_no_statement_and_other_text_is_kept(prepared, new_folder):
    text = "+ r=title\r\n* 5 µF\r\nV1 a 0 1\r\n.param r=1 ; ohms\r\nR1 a 0 {r}\r\n.op\r\n"
    adapter, folder = prepared(text, CURRENT), new_folder()
    adapter.execute({"r": 0.1 + 0.2}, folder)
    (written,) = adapter.files_written()
    expected = text.replace("r=1", "r=0.30000000000000004").encode()
    assert (folder / written).read_bytes().startswith(expected)


def test_includes_and_library_sections(prepared, new_folder, tmp_path):
    (models := tmp_path / "My Models").mkdir()
    (models / "corners.lib").write_text(
        ".lib slow\n.param k=9\n.endl\n.LIB Fast\n.param k=2\n.inc ../value.inc\n.endl fast\n"
    )
    (tmp_path / "value.inc").write_text(".param r=1\n.include 'My Models/load.inc'")
    (models / "load.inc").write_text("R1 a 0 {r*k}\n", encoding="utf-16")
    netlist = SOURCE + '.lib "My Models/corners.lib" FAST\n'
    adapter = prepared(netlist, CURRENT)
    assert adapter.run({"r": 50.0}, new_folder())["i"].values == pytest.approx(-0.01)
    (models / "load.inc").write_text("R1 a 0 {r}\n")
    after = prepared(netlist, CURRENT).fingerprint()
    assert dict(after.items() - adapter.fingerprint().items()).keys() == {"My Models/load.inc"}


def test_a_derived_value_sets_a_parameter(prepared, new_folder):
    setup = {"derived": ("R", "other"), "derived_from": {"R": {"g"}, "other": {"g"}}}
    adapter = prepared(SOURCE + ".param r=1\nR1 a 0 {r}\n", CURRENT, ("g",), setup)
    assert adapter.derived_used() == ("R",)
    assert adapter.run({"g": 0.5, "R": 2.0}, new_folder())["i"].values == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (".param rr=1\nR1 a 0 {rr}\n", 'inputs.r is no .param of my circuit.cir.*mean "rr"'),
        (".param r=1\nR1 a 0 5\n", "inputs.r sets .* line 4, which the netlist never uses"),
        (f"{LOAD}X1 a load r=3\n", "subcircuit load, which my circuit.cir, line 7 overrides"),
        (LOAD + LOAD.replace("load", "other"), "each of the subcircuits load, other"),
        (".include absent.mod\n", 'line 4 includes "absent.mod", which does not exist'),
        (".include 'my circuit.cir'\n", "leads back to it"),
        (".lib 'my circuit.cir' typ\n.lib tip\n.endl\n", 'no section "typ". Did you mean "tip"'),
    ],
)
def test_mistakes_are_found_before_any_run(prepared, body, message):
    with pytest.raises(SetupError, match=message):
        prepared(SOURCE + body, CURRENT)
