import numpy as np
import pytest

from adapters.errors import ReadFailure
from tests.adapters.readers import reports
from tests.adapters.readers.reports import DRY, RDF, WET

FLOOD = {"after": "Node Flooding Summary"}
OUTLETS = "\nOutlet  Volume\nO1  5.5\nO2  6.5\n"
LIST = "field list\n3\n(\n0.5\n1.5\n2.5\n)\n;\n"


def numbers(reading):
    return np.ravel(reading.whole.values).tolist()


@pytest.mark.parametrize("column", ["Total Volume", "10^6 ltr", 3])
def test_a_marker_gives_its_own_table(read, column):
    assert numbers(read(WET, **FLOOD, column=column)) == [2, 0.125]


@pytest.mark.parametrize("column", ["Volume", 2, "*"])
@pytest.mark.parametrize(
    "text",
    [
        "Spill Summary\n\nNo pits spilled.\n\nOutlet Summary\n" + OUTLETS,
        "Spill Summary\n\nOutlet Summary\n" + OUTLETS,
        "Spill Summary\nAll pits stayed dry.\n\nLoads at the outlets\n" + OUTLETS,
        "Spill Summary\n-------------\n\nOutlets\n-------\n" + OUTLETS,
        "Spill Summary\n\nOutlet Summary\n1 5.5\n2 6.5\n",
        "Spill Summary\n(none)\n" + OUTLETS,
        "Spill Summary\nThere were no spills.\n" + OUTLETS,
        "Spill Summary\nPit  Volume\n-----------\n\nOutlet Summary\n" + OUTLETS,
        "Spill Summary\nPit  Volume\n-----------\n\nOutlets\n" + OUTLETS,
        "Spill Summary\nPit  Volume\n-----------\n" + OUTLETS,
    ],
)
def test_a_later_table_is_never_taken_for_an_empty_one(read, text, column):
    with pytest.raises(ReadFailure):
        read(text, after="Spill Summary", column=column)


@pytest.mark.parametrize(
    "own", ["Pit  Hours\nA1  0.5\n", "Pit Hours Rate\nA1 0.5 1\n", "1 0.5\n2 1.5\n", "t x\n1 0.5\n"]
)
def test_a_later_table_is_never_taken_for_its_column(read, own):
    with pytest.raises(ReadFailure, match='no column "Volume"') as failure:
        read(f"Spills\n{own}{OUTLETS}", after="Spills", column="Volume", reduce="sum", absent=0)
    assert "Outlet" not in str(failure.value)


def test_a_header_below_a_subtitle_is_no_title(read):
    assert numbers(read("Go\nResults\n\nt T\n0 3\n", after="Go", column=2)) == [3]


def test_a_log_may_stand_between_a_marker_and_its_table(read):
    log = "run 300\nNeighbor list info ...\n  bin: none\n  binsize = 1.4\nStep Temp\n0 3\n50 1.5\n"
    assert numbers(read(log, after="run 300", column="Temp")) == [3, 1.5]


@pytest.mark.parametrize("column", ["Total Volume", 3])
@pytest.mark.parametrize(
    "text",
    [
        DRY,
        reports.FLOOD_TITLE + "  No nodes were flooded.\n",
        reports.FLOOD_TITLE + reports.FLOOD_HEADER + reports.OUTFALLS,
    ],
)
def test_an_absent_table_has_the_value_given_for_it(read, text, column):
    assert read(text, **FLOOD, column=column, reduce="sum", absent=-1).value == -1
    with pytest.raises(ReadFailure, match="as absent"):
        read(text, **FLOOD, column=column, reduce="sum")


def test_a_title_may_be_absent_only_from_a_report_that_is_whole(read):
    keys = {"after": "Pump Summary", "column": "Volume", "reduce": "sum", "absent": 0}
    assert read(WET, **keys, before="Analysis ended").value == 0
    with pytest.raises(ReadFailure, match="does not contain"):
        read(WET, **keys)


def test_a_header_alone_is_an_absent_table(read):
    assert read("pit,volume\n", column="volume", reduce="sum", absent=0).value == 0


@pytest.mark.parametrize(
    "text",
    [
        "",
        reports.FLOOD_TITLE,
        reports.FLOOD_TITLE + reports.FLOOD_HEADER[:82],
        reports.FLOOD_TITLE + reports.FLOOD_HEADER + "  J2       ",
        reports.FLOOD_TITLE + "  J2  0.5\n" + reports.OUTFALLS,
    ],
)
def test_a_damaged_report_is_not_an_absent_table(read, text):
    with pytest.raises(ReadFailure):
        read(text, **FLOOD, column="Total Volume", reduce="sum", absent=0)


@pytest.mark.parametrize(
    ("text", "keys", "values"),
    [
        (RDF, {"column": 3, "occurrence": "last"}, [0, 2.75, 1.25]),
        (RDF, {"column": "c_r[2]", "occurrence": 1}, [0, 2.25, 1]),
        ("0 1\n1 2\n\n\n0 3\n1 4\n", {"column": 2, "occurrence": "last"}, [3, 4]),
        ("# t=1\n0 1\n1 2\n# t=2\n0 3\n1 4\n", {"column": 2, "occurrence": "last"}, [3, 4]),
        ("At t=1\n0 1\n1 2\nAt t=2\n0 3\n1 4\n", {"column": 2, "occurrence": "last"}, [3, 4]),
        ("0 1\n1 2\n\n0 3\n", {"column": 2}, [1, 2, 3]),
        (LIST, {"after": "field list", "column": 1}, [0.5, 1.5, 2.5]),
        ("2\n0 0.5\n1 1.5\n", {"column": 2}, [0.5, 1.5]),
        ("2\n0.5\n1.5\n", {"column": 1, "skip": 0}, [2, 0.5, 1.5]),
        ("2\n(\n(1 2)\n(3 4)\n)\n", {"column": 1}, [1, 2, 3, 4]),
    ],
)
def test_blocks_and_size_lines(read, text, keys, values):
    assert numbers(read(text, **keys)) == values


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (RDF, {"column": 3}, "2 times"),
        (RDF + "300 3\n", {"column": 3, "occurrence": "last"}, "line 12: no row"),
        (RDF + "300 3\n1 0.5 0\n", {"column": 3, "occurrence": "last"}, "cut off"),
        ("0 1\n1 2\n\n0 3\n", {"column": 2, "occurrence": "last"}, "cut off"),
        (LIST.replace("1.5\n", ""), {"column": 1}, "size of a list"),
        (LIST, {"column": 1, "ignore": "("}, "may be a row, or the size"),
        ("2 2\n0 1.5\n1 2.5\n", {"column": 2}, "may be a row, or the size"),
    ],
)
def test_a_doubtful_block_fails(read, text, keys, message):
    with pytest.raises(ReadFailure, match=message):
        read(text, **keys)


@pytest.mark.parametrize(
    ("text", "harmful"),
    [
        ("t T\n0 1\n1 2\nSecond pass\n0 3\n1 4\n", "ignore"),
        ("t T\n0 1\n1 2\nstep was halved\n2 3\n", "before"),
        ("t T u\n0 1 2\n1 2\n2 3 4\n", "before"),
        ("t,T\n0,1,5\n", "count"),
        ("t T u v\n0 1.0100.0 3\n", "count"),
        ("T\n1.5\n)\n(\n2.5\n", "ignore"),
    ],
)
def test_no_remedy_joins_two_tables_or_cuts_one_short(read, text, harmful):
    with pytest.raises(ReadFailure) as failure:
        read(text, column="T")
    assert harmful not in str(failure.value)


def test_rows_of_words_and_numbers_are_never_passed_over_for_a_later_table(read):
    def report(first):
        rows = "".join(
            f"  {first(n)}  {n}  C  CARTESIAN X  0.5  {n}.25  KCAL/A\n" for n in (1, 2, 3)
        )
        return f"DERIVATIVES\n\n{rows}\n\n  a b c d e f g\n  1 2 3 4 5 6 7\n  2 3 4 5 6 7 8\n"

    found = read(report(str), after="DERIVATIVES", column=7)
    assert list(found.whole.values) == [1.25, 2.25, 3.25]
    with pytest.raises(ReadFailure, match="lines like rows from line 3"):
        read(report("p{}".format), after="DERIVATIVES", column=7)
