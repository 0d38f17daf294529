"""The exported binary and module take what the model takes, or name the cause."""

import runpy
import subprocess

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import emulator
from adapters import read_table
from emulator.codegen.exporting import program_sources
from orchestrator.study.points import table_columns
from tests.compiled import sanitized

POINTS = {"x": [0.25, 0.5], "bar": ["#4", "W8"]}


@pytest.fixture(scope="module")
def model():
    x = np.linspace(0, 1, 8)
    return emulator.fit({"x": x, "bar": ["#4", "W8"] * 4}, x + [0, 1] * 4, correlation="linear")


@pytest.fixture(scope="module")
def run(model, tmp_path_factory):
    program = sanitized(program_sources([model], False), tmp_path_factory.mktemp("binary"))
    return lambda content: subprocess.run([program], input=content, capture_output=True)


@pytest.mark.parametrize(
    "text",
    [
        "bar,x\n#4,0.25\nW8,0.5",
        "sep=;\r\nX (m);Bar\r\n0,25;#4\r\n;\r\n0,5;W8\r\n",
        "Trial runs\n\nx [m]\tbar\n[m]\t[-]\n0.25\t#4\n# a remark\n0.5\tW8\n",
        "# x (m)  bar\n  2.5D-01  #4\n  0.5   W8 \n",
        '# bar, x\n,x,bar,note\n0,0.25,#4,"a, b"\n1,0.5,W8,\n',
        '"x" "bar"\n"1" 0.25 "#4"\n"2" 0.5 "W8"\n',
        '\ufeff"x",bar,\n0.25,#4,\n0.5,W8,\n,,\n',
    ],
)
def test_the_binary_takes_what_predict_takes(model, run, tmp_path, text):
    (tmp_path / "points").write_bytes(text.encode())
    columns = table_columns(read_table(tmp_path / "points"), model.space)
    assert {name: list(column) for name, column in columns.items()} == POINTS
    done = run(text.encode())
    assert not done.returncode, done.stderr
    np.testing.assert_allclose(np.array(done.stdout.split()[1:], float), model(POINTS))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x,bar\n0.5,W8\n".encode("utf-16"), "UTF-16"),
        (b"x;bar\n1,234;W8\n", "thousands"),
        (b"x;bar\n0,5;W8\n1.234;W8\n", "both commas and points"),
        (b"x,bar\nm,-\n0.5,W8\n", "row of units"),
        (b"x,bar\n#0.5,W8\n", "line 2: this may be a comment or a row"),
        (b"title\nx,y\n0.5,1\n", "line 2: the header has no column bar"),
        (b"x,x,bar\n0,1,W8\n", "two columns"),
    ],
)
def test_or_names_the_cause(run, content, cause):
    done = run(content)
    assert done.returncode == 2 and cause in done.stderr.decode()


def test_the_module_matches_labels_or_refuses(tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).random((6, 2)), columns=["a", "b"])
    model = emulator.fit(frame, frame.a - frame.b, correlation="linear")
    emulator.export(model, tmp_path / "module.py", to="python")
    predict = runpy.run_path(str(tmp_path / "module.py"))["predict"]
    turned = frame[["b", "a"]]
    for points in (
        turned,
        xr.DataArray(turned),
        xr.DataArray(turned).T,
        turned.to_records(),
        turned.to_dict("records"),
        [row for _, row in turned.iterrows()],
    ):
        np.testing.assert_allclose(predict(points), model(frame), atol=1e-9)
    for points, cause in [
        (np.ma.masked_greater(frame.to_numpy(), 0.5), "masked"),
        ({"a": np.ma.masked_greater(frame.a, 0.5), "b": frame.b}, "masked"),
        ({"a": frame.a, "b": frame.b[::-1]}, "same labels"),
        (xr.DataArray(frame.rename(columns=str.upper)), "no column"),
    ]:
        with pytest.raises(ValueError, match=cause):
            predict(points)
