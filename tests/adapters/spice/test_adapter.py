import numpy as np
import pytest
from scipy import signal

from adapters import RunFailure, SetupError
from adapters.base import Setup
from adapters.errors import ReadFailure
from adapters.plugins.registry import create
from tests.support import ROOT

STEPS = ROOT.parent / "shared" / "data" / "files" / "ngsteps.net"
RC = "low pass\n.param r=1k\nV1 in 0 PWL(0 0 1n 1) ac 1\nR1 in c {r}\nC1 c 0 1u\n"
MEASURED = f"""{RC}.tran 5u 5m
.measure tran Half when v(c)=0.5
.measure tran half_of_the_way_and_back_again param='2*half'
.end
"""
COMMANDED = f"""{RC}.control
tran 5u 5m
meas tran half when v(c)=0.5
let twice = 2 * half
print twice
.endc
"""


@pytest.mark.parametrize(
    ("netlist", "twice"), [(MEASURED, "half_of_the_way_and_back_again"), (COMMANDED, "twice")]
)
def test_measures_and_a_waveform_follow_the_closed_form(prepared, new_folder, netlist, twice):
    outputs = {"HALF": {}, "twice": {"measure": twice}, "v": {"signal": "V(c)"}}
    found = prepared(netlist, outputs).run({"r": 2000.0}, new_folder())
    assert found["HALF"] == pytest.approx(2e-3 * np.log(2), rel=1e-4)
    assert found["twice"] == pytest.approx(2 * found["HALF"], rel=1e-6)
    time = found["v"].coordinates["time"][1]
    np.testing.assert_allclose(found["v"].values, 1 - np.exp(-time / 2e-3), atol=1e-4)


def test_every_analysis_is_kept(prepared, new_folder):
    outputs = {
        "gain": {"signal": "c", "analysis": "ac", "part": "magnitude"},
        "end": {"signal": "c", "analysis": "tran", "reduce": "last"},
    }
    found = prepared(RC + ".ac dec 3 1 1k\n.tran 5u 1m\n", outputs).run({"r": 500}, new_folder())
    frequency = found["gain"].coordinates["frequency"][1]
    np.testing.assert_allclose(found["gain"].values, 1 / np.hypot(1, 1e-3 * np.pi * frequency))
    assert found["end"].values == pytest.approx(1 - np.exp(-2), rel=1e-4)


@pytest.mark.parametrize(
    ("netlist", "output", "message"),
    [
        (MEASURED, "half", 'outputs.half: the measure "half" failed .*out of interval'),
        (MEASURED, "half_of_the_way_and_back_again", '_again" failed'),
        (COMMANDED, "half", '"half" failed'),
        (COMMANDED, "twice", 'no value for "twice"'),
        (MEASURED.replace(".end", "B1 x 0 V=sqrt(1m-time)"), "half", "gave up.*Timestep too small"),
    ],
)
def test_a_failure_is_seen_although_ngspice_exits_0(prepared, new_folder, netlist, output, message):
    adapter, folder = prepared(netlist, {output: {}}), new_folder()
    adapter.execute({"r": 1e6}, folder)
    with pytest.raises(ReadFailure, match=message):
        adapter.read(folder)


def test_ngspices_own_complaint_is_quoted(prepared, new_folder):
    adapter = prepared(MEASURED.replace("1u\n", "{size}\n"), {"half": {}})
    with pytest.raises(RunFailure, match=r"exited with 1.*Undefined parameter \[size\]"):
        adapter.run({"r": 1.0}, new_folder())


def test_an_added_output_is_read_from_the_files_of_an_old_run(prepared, new_folder):
    before, folder = prepared(MEASURED, {"half": {}}), new_folder()
    before.execute({"r": 1000.0}, folder)
    for path in list(folder.iterdir()):
        if path.name not in ("stdout", *before.files_judged()):
            path.unlink()
    after = prepared(MEASURED, {"v": {"signal": "v(c)", "at": 1e-3}})
    assert after.fingerprint() == before.fingerprint()
    assert after.read(folder)["v"].value.values == pytest.approx(1 - np.exp(-1), rel=1e-4)


@pytest.mark.skipif(not STEPS.exists(), reason="../shared/data/files is absent")
def test_a_netlist_that_steps_its_own_parameter(prepared, new_folder):
    last = {"signal": "v(out)", "occurrence": "last"}
    adapter = prepared(STEPS, {"out": last, "own": last | {"file": "rawspice.raw"}}, ("rval",))
    found = adapter.run({"rval": 40.0}, new_folder())
    time, inductance, capacitance = np.linspace(0, 5e-3, 500), 1e-3, 10e-6
    system = [inductance, 0], [40 * inductance * capacitance, inductance, 40]
    for curve in found.values():
        volts = np.interp(time, curve.coordinates["time"][1], curve.values)
        np.testing.assert_allclose(volts, signal.step(system, T=time)[1], atol=1e-4)


@pytest.mark.parametrize(
    ("netlist", "outputs", "message"),
    [
        (MEASURED, {"hlaf": {}}, 'outputs.hlaf needs the measure "hlaf".*Did you mean "half"'),
        (MEASURED, {"half": {"reduce": "max"}}, "outputs.half.reduce does not go with a measure"),
        (MEASURED, {}, "outputs is empty"),
        (RC, {"v": {"signal": "c"}}, "has no analysis"),
    ],
)
def test_mistakes_are_found_before_any_run(prepared, netlist, outputs, message):
    with pytest.raises(SetupError, match=message):
        prepared(netlist, outputs)


def test_a_missing_ngspice_comes_with_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SetupError, match=r"not on the PATH.*apt install ngspice"):
        create("spice", {"netlist": "a.cir"}, tmp_path).prepare(Setup(tmp_path, ("r",)))


def test_a_killed_ngspice_gives_its_signal(prepared, new_folder, tmp_path):
    (tmp_path / "killed").write_text("#!/bin/sh\nkill $$\n")
    (tmp_path / "killed").chmod(0o755)
    adapter = prepared(MEASURED, {"half": {}}, program="./killed")
    with pytest.raises(RunFailure, match="ngspice was killed") as caught:
        adapter.run({"r": 1000}, new_folder())
    assert caught.value.signal == 15
