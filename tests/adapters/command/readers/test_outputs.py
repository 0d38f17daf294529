import pytest

from adapters import SetupError
from adapters.command.readers.outputs import read_outputs, reader_for
from adapters.command.readers.reader import ReadFailure

TWICE = "PEAK = 1\nPEAK = 2\n"


def read(tmp_path, text, **keys):
    (tmp_path / "log").write_bytes(text.encode())
    return read_outputs({"y": reader_for("y", {"file": "log", **keys})}, tmp_path)["y"]


@pytest.mark.parametrize(
    ("text", "keys", "value", "line"),
    [
        ("OFFPEAK = 1\r\n PEAK   = 2.5D+01 K at 3\r\n", {"after": "PEAK ="}, 25, 2),
        ("T12 7\nT1.5 8\nT1: -3\n", {"after": "T1"}, -3, 3),
        ("Mode (freq = 0.23E+00 Hz)", {"after": "(freq ="}, 0.23, 1),
        (TWICE, {"after": "PEAK", "occurrence": "first"}, 1, 1),
        (TWICE, {"after": "PEAK", "occurrence": "last"}, 2, 2),
        (TWICE, {"after": "PEAK", "occurrence": 2}, 2, 2),
    ],
)
def test_the_number_after_a_marker_and_its_line(tmp_path, text, keys, value, line):
    reading = read(tmp_path, text, **keys)
    assert (reading.value, reading.file, reading.lines) == (value, "log", (line,))


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("PEAK = ***** at 3\n", {"after": "PEAK ="}, "line 1, .*overflowed"),
        ("PEAK =\n3\n", {"after": "PEAK ="}, "no value"),
        ("Peak = 3\n", {"after": "PEAK ="}, 'nearest line is "Peak = 3"'),
        (TWICE, {"after": "PEAK ="}, r"2 times \(lines 1, 2\)"),
        (TWICE, {"after": "PEAK =", "occurrence": 3}, "no occurrence 3"),
        ("", {"after": "PEAK =", "file": "logg"}, 'wrote no logg. Did you mean "log"'),
        ("t,T\n0,1.25\n1,2.50\n2,3.7", {"column": "T"}, "line 4: .*cut off"),
        ("t,T\nNaN,1\n", {"column": "T", "over": "t"}, 'line 2, column "t"'),
    ],
)
def test_a_doubtful_file_fails_under_the_name_of_the_output(tmp_path, text, keys, message):
    with pytest.raises(ReadFailure, match=r"^outputs\.y: .*" + message):
        read(tmp_path, text, **keys)


def test_a_column_alone_is_a_plain_array(tmp_path):
    reading = read(tmp_path, "t T\n\n0 5\n1 6\n", column="T")
    assert (reading.value.tolist(), reading.lines) == ([5, 6], (3, 4))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"file": "a"}, " must have exactly one"),
        ({"file": "a", "after": "x", "column": "T"}, " must have exactly one"),
        ({"after": "x"}, ".file is missing"),
        ({"file": "../a", "after": "x"}, ".file must lie in"),
        ({"file": "a", "after": "x", "over": "t"}, ".over does not go with after"),
        ({"file": "a", "column": 2}, ".column must be text"),
        ({"file": "a", "after": "x", "occurrence": 0}, ".occurrence must be"),
    ],
)
def test_a_reader_described_wrongly_is_refused(keys, message):
    with pytest.raises(SetupError, match=r"^outputs\.y" + message):
        reader_for("y", keys)
