import numpy as np
import pytest

from adapters import RunFailure, SetupError, reader_for


def whole(folder, name, content=None):
    if content is not None:
        (folder / name).write_bytes(content)
    return reader_for("all", {"file": name}).read(folder).value


def by_name(field):
    return dict(zip(field.coordinates["number"][1].tolist(), field.values.tolist(), strict=True))


def test_a_table_is_read_by_its_columns(tmp_path):
    table = whole(tmp_path, "history.csv", b"time,T,p\n0,300,1\n1,360,2\n")
    assert (table.dimensions, table.values.tolist()) == (("time", "column"), [[300, 1], [360, 2]])


def test_nan_is_missing_above_a_columns_numbers_and_divergence_below_them(tmp_path):
    table = whole(tmp_path, "h.csv", b"time,rate,unused\n0,nan,NaN\n1,2,NaN\n")
    assert table.values.tolist() == [[None, None], [2, None]]
    with pytest.raises(RunFailure, match="diverged"):
        whole(tmp_path, "h.csv", b"time,rate,p\n0,1,1\n1,nan,2\n")


def test_a_logs_numbers_keep_their_names_when_other_lines_come_and_go(tmp_path):
    short = by_name(
        whole(tmp_path, "log", b"Code 2.1.3 at 0x7f3\nres = 0.1\npeak = 1.5D+02 at 01:30\n")
    )
    long = by_name(whole(tmp_path, "log", b"res = 0.3\nres = 0.2\npeak =  -7 at 00:05\n"))
    assert short == {"res = # [1]": 0.1, "peak = # at # [1][1]": 150, "peak = # at # [1][2]": 90}
    assert [long[name] for name in short] == [0.3, -7, 5]


def test_json_is_read_by_its_paths(tmp_path):
    found = whole(tmp_path, "out.json", b'{"a": {"b": [1, 2.5]}, "ok": true, "name": "run 7"}')
    assert by_name(found) == {"a.b[0]": 1, "a.b[1]": 2.5}


def test_arrays_of_one_shape_stand_side_by_side(tmp_path):
    np.savez(tmp_path / "out.npz", u=[1.0, 2.0], v=[3.0, 4.0])
    found = whole(tmp_path, "out.npz")
    assert found.values.tolist() == [[1, 3], [2, 4]]
    assert found.coordinates["variable"][1].tolist() == ["u", "v"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("log", b"all done\n", "holds no number"),
        ("out.json", b'{"a": [1, 2', "is not JSON"),
        ("out.bin", bytes(range(256)), "Give dtype"),
    ],
)
def test_what_cannot_be_read_whole_says_why(tmp_path, name, content, message):
    with pytest.raises(RunFailure, match=message):
        whole(tmp_path, name, content)


def test_a_record_needs_its_type():
    with pytest.raises(SetupError, match="dtype is missing"):
        reader_for("u", {"file": "fort.7", "record": 2})
