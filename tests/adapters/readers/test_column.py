import subprocess

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from adapters import Field
from adapters.errors import ReadFailure, SetupError
from adapters.parsing.numbers import parse_number
from adapters.readers import table_reader
from adapters.readers.outputs import reader_for
from tests.adapters.readers.reports import DRY, FORCES, POLAR, PROBES, WET
from tests.support import need_program

CSV = "time,T\n0,1.5\n1,-2.5\n"
TABLE = "time T\n0 1.5\n1 -2.5\n"
STEPS = "Step 1\nt T\n0 1\n1 2\n\nStep 2\nt T\n0 3\n1 4\n"
SHARED_FOLDER = settings(
    suppress_health_check=[HealthCheck.function_scoped_fixture], derandomize=True, deadline=None
)


def values_of(reading):
    value = reading.value
    return list(value.values if isinstance(value, Field) else value)


@pytest.mark.parametrize(
    ("content", "keys", "unit"),
    [
        *((CSV.encode(code), {}, "") for code in ("utf-8", "utf-8-sig", "utf-16")),
        *((CSV.replace("\n", end), {}, "") for end in ("\r\n", "\r", "\n\n", ",\n")),
        *((CSV.replace(",", separator), {}, "") for separator in ("\t", ";", "   ", " , ")),
        (CSV.rstrip(), {}, ""),
        ('"time","note","T"\n"0","say ""1.5"", twice","1.5"\n1,,-2.5\n', {}, ""),
        (",time,T\n0,0,1.5\n1,1,-2.5\n", {}, ""),
        ("name time T\nT 0 1.5\nb 1 -2.5\n", {}, ""),
        ("T history\nT = 3 at time 0\n" + TABLE + "PEAK = 3\nDone in 4 steps\n", {}, ""),
        ("# T is hot\n# time T\n0 1.5\n# half way\n1 -2.5\n", {}, ""),
        ("time T\n------\n0 1.5\n1 -2.5\n------\nTotal -1.0\n", {}, ""),
        ("| time | T |\n|---|---|\n| 0 | 1.5 |\n| 1 | -2.5 |\n", {}, ""),
        (" time T\n 0.0D+00 1.5D+00\n 1.0D+00-2.5D+00\n", {}, ""),
        ("time\tT\n0 1.5\n1 -2.5\n", {}, ""),
        (TABLE + "\nPressures\ntime p\n0 7\n1 8\n", {}, ""),
        ("time T\n(s) (kg m-2)\n0 1.5\n1 -2.5\n", {}, "kg m-2"),
        ("# time T\n# [s] [K]\n0 1.5\n1 -2.5\n", {}, "K"),
        ("time,T\ns,W/m^2\n0,1.5\n1,-2.5\n", {}, "W/m^2"),
        ("time,T\n-,-\n0,1.5\n1,-2.5\n", {}, ""),
        ("time (s) T (K)\n0 1.5\n1 -2.5\n", {}, "K"),
        ("time [s],T [K]\n0,1.5\n1,-2.5\n", {}, "K"),
        ("time  wall T\n0 1.5\n1 -2.5\n", {"column": "wall T"}, ""),
        ("time   T\n0.001.50\n1.00-2.5\n", {"widths": [4, 4]}, ""),
        ("time T\n0 1.5\nWARNING: hot\n1 -2.5\n", {"ignore": "WARNING"}, ""),
        (TABLE + "Total -1\n", {"before": "Total"}, ""),
        ("time T\n0 1.5\n\f\ntime T\n1 -2.5\n", {"occurrence": "all"}, ""),
        ("0,1.5\n1,-2.5\n", {"column": 2, "over": 1}, ""),
        ("Run 7\n" + TABLE, {"column": 2, "over": 1}, ""),
        ("2 2\n0 1.5\n1 -2.5\n", {"column": 2, "over": 1, "skip": 1}, ""),
        ("0.001.50\n1.00-2.5\n", {"column": 2, "over": 1, "widths": [4, 4]}, ""),
    ],
)
def test_one_curve_however_it_was_printed(read, texts_at, content, keys, unit):
    reading = read(content, **{"column": "T", "over": "time", **keys})
    ((_, grid),) = reading.value.coordinates.values()
    assert (values_of(reading), list(grid), reading.value.unit) == ([1.5, -2.5], [0, 1], unit)
    assert list(map(parse_number, texts_at(reading.places))) == [1.5, -2.5]
    assert list(map(parse_number, texts_at(reading.coordinate_places))) == [0, 1]


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        ({"occurrence": 1}, [1, 2]),
        ({"occurrence": "last"}, [3, 4]),
        ({"occurrence": "all"}, [1, 2, 3, 4]),
        ({"after": "Step 1"}, [1, 2]),
        ({"after": "Step", "occurrence": "last"}, [3, 4]),
        ({"after": "Step", "occurrence": 1, "column": 2}, [1, 2]),
    ],
)
def test_one_of_several_tables(read, keys, values):
    assert values_of(read(STEPS, **{"column": "T", **keys})) == values


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("", {}, "No header stands above"),
        ("t,T\n", {}, "No header stands above"),
        ("t,Temp\n0,1\n", {"column": "Tmp"}, 'Did you mean "Temp"'),
        ("t,wall T\n0,1\n", {}, 'no column "T"'),
        ("t  wall T\n0 1\n", {}, 'no column "T"'),
        (CSV, {"over": "tim"}, 'Did you mean "time"'),
        (CSV, {"column": 3}, "It has 2"),
        ("T,T\n0,1\n", {}, '2 columns named "T"'),
        ("t T\n0 *****\n1 2\n", {}, 'line 2, column "T": .*overflowed'),
        ("t T\n0 1\n**********\n", {}, "line 3: .*fixed widths"),
        ("t,T\nNaN,1\n", {"over": "t"}, 'line 2, column "t"'),
        ("T,u\n#DIV/0!,1\n2,3\n", {}, "line 2, .*not a number"),
        ("T,u\n0,1\n####,3\n4,5\n", {}, "line 3: .*a row or a summary"),
        ("t,T\n0,1\n1,\n", {}, "line 3, .*no value"),
        ("t,T\n0,\n1,2\n", {}, "line 2, .*no value"),
        ('T\n1\n""\n', {}, "line 3, .*no value"),
        ("T\n1\n\n2\n", {}, "line 3: there is no value"),
        ("t;T\n0;1,500\n", {}, "decimal mark"),
        ("1,5 2,5\n", {"column": 1}, "decimal mark"),
        ("t,T\n0,1,5\n", {}, "decimal comma"),
        ("t T u\n0 1.0100.0\n1 2 3\n", {}, "line 2: .*got 2.*fixed widths"),
        ("t T u\n0 1 2\n1 2", {}, "line 3: .*cut off"),
        ("t,T\n0,1.25\n1,2.50\n2,3.7", {}, "line 4: .*cut off"),
        ("t T\n0 1\nstep was halved\n1 2\n", {}, "line 3: .*interrupts.*line 4"),
        ("t T\n0 1\n\nstep halved\n1 2\n", {}, "interrupts"),
        (TABLE + "2 3 (dt=1)\n", {}, "line 4: .*got 3"),
        (TABLE + "Total -1\n", {}, "line 4: .*a row or a summary"),
        (TABLE, {"before": "END"}, 'does not contain "END"'),
        (STEPS, {}, r"2 times \(lines 2, 7\)"),
        (STEPS + "\nStep 3\nt T\n", {"occurrence": "last"}, "line 12: no row"),
        (STEPS + "\nStep 3\nt T\n0\n", {"occurrence": "last"}, "line 13: .*got 1"),
        ("Step 0\n" + STEPS, {"after": "Step", "occurrence": 1}, 'no column "T"'),
        ("Go\nt T\n0 1\n\nt T\n1 2\n", {"after": "Go"}, "header is repeated"),
        ("  1.25  2.50\n", {"column": 1, "widths": [5, 7]}, "does not fit widths"),
        ("  1.25  2.50\n", {"column": 2, "widths": [6, 5]}, "does not fit widths"),
        ("  1.25  2.50\n  1.25  2.\n", {"column": 2, "widths": [6, 6]}, "line 2: .*cut off"),
    ],
)
def test_what_could_be_misread_fails_with_its_place(read, content, keys, message):
    with pytest.raises(ReadFailure, match="^log.*" + message):
        read(content, **{"column": "T", **keys})


@SHARED_FOLDER
@given(
    st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1),
    st.sampled_from([",", ", ", ";", "\t", "  "]),
    st.sampled_from(["", "A title\n\n"]),
    st.sampled_from(["", "Done.\n"]),
)
def test_every_digit_and_place_survives(read, texts_at, rows, separator, above, below):
    body = "".join(f"{t!r}{separator}{y!r}\n" for t, y in rows)
    reading = read(f"{above}t{separator}T\n{body}{below}", column="T")
    assert values_of(reading) == [y for _, y in rows]
    assert texts_at(reading.places) == [repr(y) for _, y in rows]


@SHARED_FOLDER
@given(st.text('tT 01.-eE*#,;|"()=\t\n', max_size=30), st.sampled_from(["T", 1]))
def test_any_text_gives_a_failure_or_the_numbers_at_their_places(read, texts_at, text, name):
    try:
        reading = read("t T\n" + text, column=name)
    except ReadFailure:
        return
    assert list(map(parse_number, texts_at(reading.places))) == values_of(reading)


def test_a_file_is_split_once_for_its_outputs_and_again_when_it_changes(read, monkeypatch):
    calls, parse_embedded_table = [], table_reader.parse_embedded_table
    monkeypatch.setattr(
        table_reader,
        "parse_embedded_table",
        lambda *given: calls.append(1) or parse_embedded_table(*given),
    )
    assert [values_of(read("a,b\n71,72\n", column=name)) for name in "ab"] == [[71], [72]]
    assert (values_of(read("a,b\n73,74\n", column="a")), len(calls)) == ([73], 2)


def test_the_pages_that_ngspice_prints_are_joined(read, tmp_path):
    netlist = "rc\nV1 a 0 pulse(0 1 0 1n 1n 1 2)\nR1 a b 1k\nC1 b 0 1u\n.tran 20u 5m\n"
    (tmp_path / "rc.cir").write_text(netlist + ".print tran v(b)\n.end\n")
    command = [need_program("ngspice"), "-b", "rc.cir"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    curve = read(printed, column="v(b)", over="time", occurrence="all").value
    time = curve.coordinates["time"][1]
    assert (time[0], time[-1]) == (0, 5e-3)
    np.testing.assert_allclose(curve.values, 1 - np.exp(-time / 1e-3), atol=1e-3)


def test_what_gfortran_prints(read, tmp_path):
    (tmp_path / "print.f90").write_text(
        "print '(4A11)', 'tiny', 'double', 'fixed', 'narrow'\n"
        "print '(E11.4,D11.4,F11.6,F11.9)', 2.5d-101, -1.5d3, -100.25d0, 0.5d0\n"
        "print '(E11.4,D11.4,F11.6,F11.9)', -1d120, -2d0, 1000.5d0, 50d0\n"
        "end\n"
    )
    subprocess.run([need_program("gfortran"), "print.f90", "-o", "print"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "print"], capture_output=True, check=True).stdout
    columns = {"tiny": [2.5e-101, -1e120], "double": [-1500, -2], "fixed": [-100.25, 1000.5]}
    for name, values in columns.items():
        assert values_of(read(printed, column=name, widths=[11] * 4)) == values
    with pytest.raises(ReadFailure, match="overflowed"):
        read(printed, column="narrow", widths=[11] * 4)
    with pytest.raises(ReadFailure, match="fixed widths"):
        read(printed, column="double")


@pytest.mark.parametrize(
    ("text", "keys"),
    [("t;Température\n0;1,5\n", {}), ("t TEMPÉRATURE\n0 1,500\n", {"decimal": ","})],
)
def test_a_table_from_a_european_windows(tmp_path, text, keys):
    (tmp_path / "out").write_text(text, "cp1252")
    reader = reader_for("y", {"file": "out", "column": "Température", **keys})
    assert reader.read(tmp_path).value == [1.5]


def axes_of(reading):
    return {name: list(grid) for name, (_, grid) in reading.value.coordinates.items()}


def test_named_rows_under_a_header_of_several_lines(read, texts_at):
    reading = read(WET, after="Node Depth Summary", column="*", over="Node")
    assert axes_of(reading) == {
        "Node": ["12", "J2", "Old mill"],
        "column": ["Average Depth", "Maximum Depth", "Time of Max Occurrence", "Full"],
    }
    rows = [[0.25, 1.5, 3480, 10], [0.5, 2.5, 93_600, 20], [0.75, None, 540, 30]]
    assert reading.value.values.tolist() == rows
    assert texts_at(reading.places)[4:8] == ["0.50", "2.50", "1  02:00", "20"]


def test_one_row_by_its_name(read):
    keys = {"after": "Node Flooding Summary", "column": "Total Volume"}
    value = read(WET, **keys, row="J2").value
    assert (value.values, value.unit) == (0.125, "10^6 ltr")
    assert [read(text, **keys, row="J9", absent=0).value for text in (WET, DRY)] == [0, 0]
    with pytest.raises(ReadFailure, match=r'no row "J9"\. Its rows are 12, J2'):
        read(WET, **keys, row="J9")


def test_names_stay_names_whichever_rows_a_run_has(read):
    keys = {"after": "Node Flooding Summary", "column": "Hours", "over": "Node", "absent": 0}
    only_12 = WET.replace("  J2               0.50       0.125\n", "")
    assert [axes_of(read(text, **keys))["Node"] for text in (only_12, DRY)] == [["12"], []]


def test_a_total_is_not_counted_twice(read):
    keys = {"after": "Outfall Loading Summary", "column": "Volume"}
    assert [read(WET, **keys, reduce=name).value.values for name in ("sum", "max")] == [8, 7]
    assert axes_of(read(WET, **keys, over="Outfall Node"))["Outfall Node"] == ["O1", "O2", "System"]


def test_several_columns_are_reduced_each_by_itself(read):
    keys = {"column": ["CD", "CL"], "over": "alpha"}
    assert read(POLAR, **keys).value.values.tolist() == [[0.005, 0], [0.006, 0.2], [0.0055, -0.1]]
    least = read(POLAR, **keys, reduce="argmin")
    assert (values_of(least), axes_of(least)) == ([0, -1], {"column": ["CD", "CL"]})


@pytest.mark.parametrize(
    ("text", "keys", "values"),
    [
        (PROBES, {"column": "1"}, [[3, 4, 0], [7, 8, 0]]),
        (PROBES, {"column": 2}, [[1, 2, 0], [5, 6, 0]]),
        (PROBES, {"column": 2, "component": "x"}, [1, 5]),
        (FORCES, {"column": "viscous"}, [[3, 4, 0], [7, 8, 0]]),
        (FORCES, {"column": "total_y"}, [2, 6]),
        ("t U p\n0 (1 2) 3\n", {"column": ["U", "p"]}, [[1, 2, 3]]),
        ('t,U\n0,"(1.5, 2.5)"\n', {"column": "U"}, [[1.5, 2.5]]),
    ],
)
def test_tuples(read, texts_at, text, keys, values):
    reading = read(text, **keys)
    assert reading.whole.values.tolist() == values
    assert list(map(float, texts_at(reading.places))) == np.ravel(values).tolist()


def test_a_date_and_a_clock_time_are_one_coordinate(read):
    text = "Date Time Q\n01/02/1970 00:00:00 1.5\n01/02/1970 00:30:00 2.5\n"
    keys = {"column": "Q", "over": "Time"}
    assert axes_of(read(text, **keys, dates="month-first")) == {"Time": [86_400, 88_200]}
    with pytest.raises(ReadFailure, match="which comes first"):
        read(text, **keys)


def test_two_rows_of_one_name_fail(read):
    with pytest.raises(ReadFailure, match='lines 2 and 3: two rows are named "a"'):
        read("n,T\na,1\na,2\n", column="T", over="n")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"column": ["a", 2]}, "column must be"),
        ({"column": ["a", "a"]}, "column must be"),
        ({"column": "a", "absent": 0}, "absent needs over"),
        ({"column": "a", "row": "J1", "reduce": "max"}, "row leaves no rows"),
        ({"column": "a", "over": "t", "window": [0, 1]}, "window needs reduce"),
        ({"column": "a", "reduce": "max", "window": [0, 1]}, "window needs a curve"),
        ({"column": "a", "over": "t", "reduce": "max", "window": [1, 0]}, "window must be"),
    ],
)
def test_keys_that_do_not_go_together(keys, message):
    with pytest.raises(SetupError, match=message):
        reader_for("y", {"file": "log", **keys})
