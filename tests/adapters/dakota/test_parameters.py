"""Our parameters file against those that Dakota itself writes."""

import os
import subprocess
import sysconfig

import pytest

from tests.support import ROOT, need_program

FILES = ROOT.parent / "shared" / "data" / "files"
LONG = "a_name_longer_than_a_field"
# Dakota takes a discrete variable's value by its index among the elements.
STUDY = f"""
method list_parameter_study list_of_points 0.30000000000000004 -1e-120 0 1 0 1
variables
  continuous_design 2 descriptors 'a' '{LONG}'
  discrete_design_set
    integer 1 elements -3 1 descriptors 'n'
    string 2 elements_per_variable 2 1 elements 'lead' 'tin' '{LONG}' descriptors 's' 't'
    real 1 elements 1.5 2.5 descriptors 'r'
interface fork analysis_drivers 'sh driver.sh' {{components}}
  parameters_file 'params.in' results_file 'results.out' file_save
  parameters_format {{format}} {{batch}}
responses response_functions 2 scalar_responses 1 field_responses 1 lengths 3
  descriptors 'f' 'g' {{gradients}} no_hessians {{metadata}}
"""


@pytest.mark.parametrize("form", ["standard", "aprepro", "json"])
@pytest.mark.parametrize("extras", [False, True])
def test_real_dakota_writes_the_same_bytes(prepared, tmp_path, workdir, monkeypatch, form, extras):
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    dakota = need_program("dakota")
    levels = {"n": (-3, 1), "s": ("lead", "tin"), "t": (LONG,), "r": (1.5, 2.5)}
    adapter = prepared(
        "1 f\n2 g_1\n3 g_2\n4 g_3\n" + ("[ 5 6 ]\n" * 4 + "7 cost\n#\n") * extras,
        {"f": {}, "g": {"length": 3}} | ({"cost": {"metadata": True}} if extras else {}),
        setup={"inputs": ("a", LONG, *levels), "levels": levels},
        driver="sh driver.sh",
        analysis_components=["one.yaml", "two"] * extras,
        **{"aprepro": True} if form == "aprepro" else {"parameters_format": form},
        gradients=extras,
        batch=extras,
    )
    study = STUDY.format(
        format=form,
        gradients="analytic_gradients" if extras else "no_gradients",
        components="analysis_components 'one.yaml' 'two'" * extras,
        metadata="metadata 'cost'" * extras,
        batch="batch" * extras,
    )
    (tmp_path / "study.in").write_text(study)
    done = subprocess.run(
        [dakota, "-i", "study.in"], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 0, done.stdout + done.stderr
    point = {"a": 0.1 + 0.2, LONG: -1e-120, "n": -3, "s": "tin", "t": LONG, "r": 2.5}
    assert adapter.run(point, workdir)["g"].tolist() == [2, 3, 4]
    (saved,) = tmp_path.glob("params.in*")
    assert (workdir / "params.in").read_bytes() == saved.read_bytes()


@pytest.mark.skipif(not FILES.is_dir(), reason="../shared/data/files is absent")
def test_the_files_of_an_older_dakota(prepared, tmp_path, workdir):
    point = {"starting_mean_annual_temperature": 10.0, "total_annual_precipitation": 1.5}
    (tmp_path / "dakota_run_plugin").write_text("#!/bin/sh\n")
    (tmp_path / "dakota_run_plugin").chmod(0o755)
    adapter = prepared(
        outputs=("Qs_median", "Q_mean"),
        setup={"inputs": tuple(point)},
        driver="dakota_run_plugin",
        analysis_components=["dakota.yaml"],
    )
    adapter.execute(point, workdir)
    added_since = b"0 metadata\n".rjust(53)
    assert (workdir / "params.in").read_bytes() == (FILES / "params.in").read_bytes() + added_since
    values = {name: reading.value for name, reading in adapter.read(FILES).items()}
    assert values == {"Qs_median": 1, "Q_mean": 2}
