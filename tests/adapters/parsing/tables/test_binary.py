import zipfile

import numpy as np
import openpyxl
import pytest

from adapters.parsing.tables import TableError, read_table
from adapters.parsing.tables.parsing import read_responses
from adapters.readers.outputs import reader_for


def save_book(path, *sheets):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_a_title_units_and_gaps(tmp_path):
    rows = [
        ["A rod"],
        [],
        ["time", "T", "metal"],
        ["s", "K"],
        [0, 0.1, 'a "b", c'],
        [1, None, "tin"],
    ]
    table = read_table(save_book(tmp_path / "t.xlsx", rows))
    assert str(table.numbers("T", allow_missing=True).tolist()) == "[0.1, nan]"
    assert (table.text("metal"), table.lines) == (['a "b", c', "tin"], (5, 6))
    reader = reader_for("t", {"file": "t.xlsx", "column": "TIME"})
    assert np.ravel(reader.read(tmp_path).value.values).tolist() == [0, 1]


def test_one_of_several_sheets_must_be_named(tmp_path):
    path = save_book(tmp_path / "t.xlsx", [["a"], [1]], [["a"], [2]])
    with pytest.raises(TableError, match=r"t\.xlsx:S0"):
        read_table(path)
    assert read_table(f"{path}:S1").numbers("a") == [2]


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    with zipfile.ZipFile(
        tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("xl/workbook.xml", bytes(260_000_000))
    with pytest.raises(TableError, match="limit"):
        read_table(tmp_path / "t.xlsx")


def test_arrays_go_by_order_or_by_their_fields(tmp_path):
    np.save(tmp_path / "a.npy", np.arange(8).reshape(2, 2, 2) / 3)
    table = read_responses(tmp_path / "a.npy", None)
    assert table.numbers("y[1][0]").tolist() == [2 / 3, 2]
    assert read_table(tmp_path / "a.npy").called("abcd").numbers("b")[0] == 1 / 3
    np.save(tmp_path / "b.npy", np.array([(0.1, "tin")], [("k", float), ("metal", "U3")]))
    assert read_table(tmp_path / "b.npy").text("metal") == ["tin"]
    np.save(tmp_path / "c.npy", np.array([{}]))
    with pytest.raises(TableError, match="no table"):
        read_table(tmp_path / "c.npy")
