import pytest

from adapters.errors import ReadFailure
from adapters.parsing.numbers import parse_number

TWICE = "PEAK = 1\nPEAK = 2\n"


@pytest.mark.parametrize(
    ("text", "keys", "number", "line"),
    [
        ("OFFPEAK = 1\r\n PEAK   = 2.5D+01 K at 3\r\n", {"after": "PEAK ="}, "2.5D+01", 2),
        ("T12 7\nT1.5 8\nT1: -3\n", {"after": "T1"}, "-3", 3),
        ("Mode (freq = 0.23E+00 Hz)", {"after": "(freq ="}, "0.23E+00", 1),
        (TWICE, {"occurrence": "first"}, "1", 1),
        (TWICE, {"occurrence": "last"}, "2", 2),
        (TWICE, {"occurrence": 2}, "2", 2),
        ("PEAK 1.5\nPEAK-2.5\n", {"occurrence": "last"}, "-2.5", 2),
        ("PEAK = 7 K at 3.5 s\n", {"field": 4}, "3.5", 1),
        ("PEAK 1.0E+00-2.0E+00 3\n", {"field": 2}, "-2.0E+00", 1),
        ("PEAK 1.0E+00-2.0E+00 3\n", {"field": 3}, "3", 1),
        ("PEAK = 1.5,2.5, 3,, 4\n", {"field": 5}, "4", 1),
        ("| PEAK | 1.5 | 2.5 |\n", {"field": 2}, "2.5", 1),
        ("PEAK é 9\n----\n 4 2.5000-100\n", {"below": 2, "field": 2}, "2.5000-100", 3),
    ],
)
def test_the_number_and_its_place(read, texts_at, text, keys, number, line):
    reading = read(text, **{"after": "PEAK", **keys})
    assert (reading.value, reading.places[0].line) == (parse_number(number), line)
    assert texts_at(reading.places) == [number]


def test_every_occurrence_makes_an_array(read):
    assert read(TWICE, after="PEAK", occurrence="all").value.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("PEAK = ***** at 3\n", {}, "line 1, .*overflowed"),
        ("PEAK = 1\nPEAK = NaN 3\n", {"occurrence": "last"}, "line 2, .*not finite"),
        ("PEAK 1.5\nPEAK12.5\n", {"occurrence": "last"}, "line 2, .*touch the marker"),
        ("PEAK =\n3\n", {}, "no value"),
        ("PEAK = , 3\n", {}, "not a number"),
        ("Peak = 3\n", {}, 'nearest line is "Peak = 3"'),
        (TWICE, {}, r"2 times \(lines 1, 2\)"),
        (TWICE, {"occurrence": 3}, "no occurrence 3"),
        ("PEAK 1 2\n", {"field": 3}, "no field 3, only 2"),
        ("PEAK ************ 3 4\n", {"field": 2}, "one field or several"),
        ("PEAK 1.00100.00 3 4\n", {"field": 2}, "one field or several"),
        ("PEAK 1,5 3\n", {"field": 2}, "one field or several"),
        ("PEAK\n", {"below": 2}, "line 3, .*ends before"),
        ("PEAK 1.50E+03\nPEAK 2.50E+03\nPEAK 3.5", {"occurrence": "last"}, "cut off"),
    ],
)
def test_a_doubtful_file_fails_with_its_cause(read, text, keys, message):
    with pytest.raises(ReadFailure, match="^log.*" + message):
        read(text, **{"after": "PEAK", **keys})


@pytest.mark.parametrize("keys", [{"after": "wall time"}, {"pattern": r"time: (\S+)"}])
def test_a_clock_time_is_read_as_seconds(read, texts_at, keys):
    reading = read("Total wall time: 1:02:03\n", **keys)
    assert (reading.value.values, reading.value.unit) == (3723, "s")
    assert texts_at(reading.places) == ["1:02:03"]


def test_the_components_of_a_tuple_are_fields(read):
    assert [read("Total : (1 -2 3)\n", after="Total", field=n).value for n in (1, 2, 3)] == [
        1,
        -2,
        3,
    ]
