"""Drivers under real Dakota, and netlists beside real ngspice."""

import re
import sys

import numpy as np
import pytest

from tests.support import need_module, need_program

DRIVER = """
import sys
x, y = (float(line.split()[0]) for line in open(sys.argv[1]).readlines()[1:3])
open(sys.argv[2], "w").write(f"{(x - 0.3) ** 2 + (y - 0.6) ** 2:.12e} f\\n{x + y:.12e} g\\n")
open(sys.argv[2], "a").write("[ 0 0 ]\\n[ 1 1 ]\\n")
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
ANSWERS = {
    "json": """printf '{"metadata": {"cost": %s}, "gradients": {"f": [2, 0], "g": [1, 1]},
        "functions": {"g": %s, "f": %s}}' $3 $2 $1""",
    "standard": "printf '%s f\\n%s g\\n[ 2 0 ]\\n[ 1 1 ]\\n%s cost\\n' $1 $2 $3",
}
TOKENS = "--to={RESULTS} -i {PARAMETERS}"
ONE_POINT = """
environment tabular_data
method list_parameter_study list_of_points 0.25 0.5
variables continuous_design 2 descriptors 'y' 'x'
interface analysis_drivers '{driver}' fork verbatim parameters_file 'in' file_save
  parameters_format {parameters} results_format {results}
responses response_functions 2 descriptors 'g' 'f' no_gradients no_hessians metadata 'cost'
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
    assert (substitute.place / "r").read_text().split()[1:] == ["g"]
    refused = substitute("p", "r", files={"p": deck * 2})
    assert refused.returncode == 2 and "Remove batch" in refused.stderr
    substitute.assert_survives_damage(
        deck, lambda program, text: substitute("p", "r", files={"p": text}, program=program)
    )


@pytest.mark.parametrize(
    "results",
    [
        pytest.param("json", marks=pytest.mark.slow),
        pytest.param("standard", marks=pytest.mark.full),
    ],
)
def test_tokens_json_and_metadata_under_real_dakota(tmp_path, build_substitute, results):
    need_module("dakota.environment")
    (tmp_path / "driver.sh").write_text(
        "to=${1#--to=}\n"
        "set -- $(awk 'NR == 2 {x = $1} NR == 3 {print 2 * x, x + $1, 3 * $1}' $3)\n"
        f"{ANSWERS[results]} > $to\n"
    )
    settings = {"driver": f"sh driver.sh {TOKENS}", "verbatim": True}
    substitute = build_substitute(
        tmp_path,
        runs=10,
        simulator={"adapter": "dakota", **settings},
        inputs={name: {"range": [0, 1]} for name in "xy"},
        outputs={"cost": {"metadata": True}, "f": {}, "g": {}},
    )
    execute = "import sys, dakota.environment as d; d.study({}, sys.argv[1]).execute()"
    for parameters, arguments in [("aprepro", ""), ("json", TOKENS)]:
        text = ONE_POINT.format(
            driver=f"{substitute.program} {arguments}",
            parameters=parameters,
            results=results.replace("standard", "standard labeled"),
        )
        done = substitute("-c", execute, text, program=sys.executable)
        assert done.returncode == 0, done.stderr
        found = np.loadtxt(substitute.place / "dakota_tabular.dat", skiprows=1, usecols=(4, 5))
        np.testing.assert_allclose(found, [0.75, 1], atol=0.01)
        assert re.search(r"7\.(49|50)\d*e-01 cost", done.stdout)
    substitute.assert_survives_damage(
        min(substitute.place.glob("in*")).read_text(),
        lambda program, text: substitute("p", "r", files={"p": text}, program=program),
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
    including = NETLIST.replace("A divider", ".INCLUDE load.inc")
    assert "line 1" in substitute("-b", "x", files={"x": including}).stderr
    substitute.assert_survives_damage(
        NETLIST, lambda program, text: substitute("-b", "x", files={"x": text}, program=program)
    )
