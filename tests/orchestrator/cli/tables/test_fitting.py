from pathlib import Path

import numpy as np
import pytest

from adapters.parsing.tables import TableError
from emulator import InputError
from orchestrator.cli.tables.fitting import fit_tables
from orchestrator.cli.tables.predicting import predict_table

X = "a\n0\n1\n2\n3\n"
HELD = {"correlation": "exponential", "parameters": {"theta": 1}}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


def fit(x, y=None, inputs=None, outputs=None, **settings):
    return fit_tables(saved("x.csv", x), y and saved("y.csv", y), inputs, outputs, HELD | settings)


def predict(model, points, sd=False):
    model.save("model.npz")
    names, blocks = predict_table(Path("model.npz"), saved("p.csv", points), sd)
    return names, np.vstack(list(blocks))


@pytest.mark.parametrize(
    "y",
    [
        *(f"u,v\n1,5\n{gap},{gap}\n3,7\n4,9\n" for gap in ("", "NA", "NaN", "nan", "N/A")),
        "u\n1\n\n3\n4\n",
        'u\n1\n""\n3\n4\n',
        "v\tu\n5\t1\n\t\n7\t3\n9\t4\n",
    ],
)
def test_a_missing_response_keeps_its_row(y, capsys):
    np.testing.assert_array_equal(fit(X, y)["u"].observed, [1, np.nan, 3, 4])
    assert "warning: u has missing values in 1 of 4 runs" in capsys.readouterr().err


def test_blank_rows_that_only_space_a_table_are_no_runs():
    assert fit(X, "u,v\n1,5\n,\n2,6\n3,7\n4,9\n,\n")["u"].observed.tolist() == [1, 2, 3, 4]


def test_text_is_a_category_and_columns_are_matched_by_name(capsys):
    model = fit("y,alloy,a\n1,tin,0\n2,tin,1\n5,304L,0\n7,304L,1\n", inputs=["a", "alloy"])
    assert "categories: 304L, tin" in capsys.readouterr().err
    names, values = predict(model, "note,alloy,a\nnew,304L,1\nold,tin,0\n")
    assert names == ["y"] and values[:, 0] == pytest.approx([7, 1])
    with pytest.raises(InputError, match=r'p\.csv, line 4: alloy has no level "tni".*"tin"'):
        predict(model, "a,alloy\n0,tin\n\n1,tni\n")


def test_outputs_are_chosen_by_column_or_field():
    table = "a,state,T[0],T[1],p,q\n0,ok,1,2,3,4\n1,ok,2,4,1,1\n"
    model = fit(table, inputs=["a"], outputs=["p", "T"], monotone="increasing")
    assert [(name, each.shape) for name, each in model.items()] == [("T", (2,)), ("p", ())]
    assert model["T"].repair != model["p"].repair


def test_an_order_makes_plain_columns_one_curve():
    model = fit("a,early,late\n0,1,2\n1,2,4\n", inputs=["a"], monotone="increasing")
    assert model["responses"].labels == ("early", "late")


def test_a_column_in_both_tables_is_no_response():
    assert list(fit("run,a\nr1,0\nr2,1\n", "run,u\nr1,3\nr2,4\n", inputs=["a"])) == ["u"]


def test_warnings_name_lines_and_come_once(capsys):
    model = fit("a,u,v\n0,1,1\n1,2,3\n1,3,3\n2,5,4\n", inputs=["a"])
    assert capsys.readouterr().err.startswith("warning: x.csv, lines 3 and 4 have the same inputs")
    predict(model, "a\n1\n9\n", sd=True)
    (warning,) = capsys.readouterr().err.splitlines()
    assert warning.startswith("warning: Asked to extrapolate: p.csv, line 3 has a = 9")


WIDE = "p,q,r,s,t\n1,1,1,1,1\n2,2,2,{},2\n3,3,3,{},3\n4,4,4,{},4\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": "a,u\n0,1\n1,2\n"}, "--inputs a"),
        ({"x": "load,u\n0,1\n1,2\n", "inputs": ["laod"]}, 'Did you mean "load"'),
        ({"x": X, "inputs": ["a"]}, "no column besides the inputs"),
        ({"x": "a,u\n0,1\nNA,2\n", "inputs": ["a"]}, 'x.csv, line 3, column "a"'),
        ({"x": "a,u\n0,1\n1O,2\n0,3\n", "inputs": ["a"]}, 'line 3, column "a": "1O" is not'),
        ({"x": "a;u\n1,500;1\n2,500;2\n3,500;3\n", "inputs": ["a"]}, "line 2.*decimal mark"),
        ({"x": "a,u\n5%,1\n5%,2\n9%,3\n", "inputs": ["a"]}, 'line 2.*"5%" is not a number'),
        ({"x": "a,u\ntin,1\n,2\ntin,3\n", "inputs": ["a"]}, "line 3.*cannot be missing"),
        ({"x": "a,u\n1 mm,1\n2 mm,2\n", "inputs": ["a"]}, "no two runs share one"),
        ({"x": "a,u,s\n0,1,ok\n1,2,ok\n", "inputs": ["a"]}, 'column "s".*--outputs'),
        ({"x": "a,u,u\n0,1,2\n1,2,3\n", "inputs": ["a"]}, '2 columns named "u"'),
        ({"x": "a,peak\n0,1\n1,2\n", "inputs": ["a"], "outputs": ["peek"]}, 'mean "peak"'),
        ({"x": X, "y": "u\n1\n2\n3\n"}, "x.csv has 4 rows and y.csv has 3"),
        ({"x": X, "y": "u\n1\ninf\n3\n4\n"}, 'y.csv, line 3, column "u".*not finite'),
        ({"x": X, "y": "u\n1\n2\n0\n4\n", "scale": "log"}, 'y.csv, line 4, column "u" must be'),
        ({"x": X, "y": WIDE.format(2, -3, 4), "scale": "log"}, 'line 4, column "s" must be'),
        ({"x": X, "y": "u,v\n1,1\n,\n,\n,NA\n"}, 'y.csv, column "u" is missing in 3 of 4'),
        ({"x": "id,a\n1,0\n2,1\n", "y": "id,u\n1,3\n2,4\n"}, 'both have a column "id"'),
        ({"x": "id,a\n1,0\n2,1\n", "y": "id,u\n2,3\n1,4\n", "inputs": ["a"]}, "line 2.*Sort"),
    ],
)
def test_refusals_say_where(arguments, message):
    with pytest.raises((TableError, InputError), match=message):
        fit(**arguments)
