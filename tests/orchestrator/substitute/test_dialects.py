"""Drivers under real Dakota, and netlists beside real ngspice."""

import sys

import numpy as np
import pytest

from tests.support import need_module, need_program

DRIVER = """
import sys
x, y = (float(line.split()[0]) for line in open(sys.argv[1]).readlines()[1:3])
open(sys.argv[2], "w").write(f"{(x - 0.3) ** 2 + (y - 0.6) ** 2:.12e} f\\n{x + y:.12e} g\\n")
"""
DAKOTA = """
environment tabular_data
method {method}
variables continuous_design 2 lower_bounds 0 0 upper_bounds 1 1 {names}
interface fork analysis_drivers = '{driver}' parameters_file = 'in' results_file = 'out'
  file_save {form}
responses objective_functions 1 nonlinear_inequality_constraints 1 upper_bounds 0.7
  descriptors 'f' 'g' numerical_gradients no_hessians
"""
NETLIST = """\
A divider
.include parts/values.inc
.param r1=2k
V1 in 0 1
R1 in out {r1}
R2 out 0 {r2}
C1 out 0 1n
.tran 1u 10u
.measure tran level find v(out) at=9u
.end
"""


@pytest.mark.slow
def test_a_driver_under_real_dakota(tmp_path, build_substitute):
    need_module("dakota.environment")
    (tmp_path / "driver.py").write_text(DRIVER)
    substitute = build_substitute(
        tmp_path,
        runs=20,
        simulator={"adapter": "dakota", "driver": [sys.executable, "-S", "driver.py"]},
        inputs={name: {"range": [0, 1]} for name in "xy"},
        outputs={"f": {}, "g": {}},
    )
    execute = "import sys, dakota.environment as d; d.study({}, sys.argv[1]).execute()"
    for form, names in [("aprepro", "descriptors 'y' 'x'"), ("", "")]:
        text = DAKOTA.format(method="conmin_mfd", names=names, driver=substitute.program, form=form)
        done = substitute("-c", execute, text, program=sys.executable)
        assert done.returncode == 0, done.stderr
        best = np.loadtxt(substitute.place / "dakota_tabular.dat", skiprows=1, usecols=(2, 3))[-1]
        np.testing.assert_allclose(best, [0.5, 0.2] if names else [0.2, 0.5], atol=0.02)
    deck = min(substitute.place.glob("in*")).read_text()
    refused = substitute("p", "r", files={"p": deck.replace("1 ASV_1", "3 ASV_1")})
    assert refused.returncode == 2 and "numerical_gradients" in refused.stderr
    substitute("p", "r", files={"p": deck.replace("1 ASV_1", "0 ASV_1")})
    assert len((substitute.place / "r").read_text().split()) == 1
    substitute.assert_survives_damage(
        deck, lambda program, text: substitute("p", "r", files={"p": text}, program=program)
    )


@pytest.mark.slow
def test_a_netlists_measures(tmp_path, build_substitute):
    ngspice = need_program("ngspice")
    for folder in (tmp_path, tmp_path / "elsewhere"):
        (folder / "parts").mkdir(parents=True)
        (folder / "parts/values.inc").write_text("* lower leg\n.param r2=3000\n")
        (folder / "divider.cir").write_text(NETLIST)
    substitute = build_substitute(
        tmp_path,
        runs=16,
        simulator={"adapter": "spice", "netlist": "divider.cir"},
        inputs={name: {"range": [1000, 4000]} for name in ("r1", "r2")},
        outputs={"level": {}, "wave": {"signal": "v(out)"}},
    )

    def level(printed):
        return float(printed.partition("level")[2].split()[1])

    edited = (
        NETLIST.replace("A divider", "Mine\n* a note").replace("2k", "1.5K").replace("1n", "1000pF")
    )
    fast = substitute("-b", "mine.cir", files={"mine.cir": edited})
    real = substitute("-b", "mine.cir", program=ngspice)
    assert level(fast.stdout) == pytest.approx(level(real.stdout), abs=2e-3)
    assert "waveforms.raw" not in fast.stdout
    substitute("-b", "-o", "log", "mine.cir")
    assert (substitute.place / "log").read_text() == fast.stdout
    assert "line 7" in substitute("-b", "x", files={"x": NETLIST.replace("1n", "1u")}).stderr
    substitute.assert_survives_damage(
        NETLIST, lambda program, text: substitute("-b", "x", files={"x": text}, program=program)
    )
