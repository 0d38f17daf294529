import pytest

from adapters.parsing.tables import TableError, read_table

CSV = "time,T\n0,1.5\n1,-2.5\n"


def table_of(tmp_path, content):
    path = tmp_path / "t.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path)


@pytest.mark.parametrize(
    "content",
    [
        *(CSV.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CSV.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n")),
        *(CSV.replace(",", separator) for separator in ("\t", ";", "   ", " , ")),
        CSV.rstrip(),
        CSV + ",\n",
        "sep=;\n" + CSV.replace(",", ";"),
        "# made today, by me\n" + CSV + "# done\n",
        "# title\n# time T\n0 1.5\n1 -2.5\n",
        '"time","T"\n"0","1.5"\n"1","-2.5"\n',
        ",time,T\n7,0,1.5\n8,1,-2.5\n",
        " time T\n 0.0D+00 1.5D+00\n 1.0D+00-2.5D+00\n",
        b"# 20 \xb0C\n" + CSV.encode(),
        *(f"{title}\n{CSV}" for title in ("Results", "Results,", "Run 3 of 12\n", "A rod, heated")),
        *(CSV.replace("T\n", f"T\n{units}\n") for units in ("s,K", "[s],[furlong]", "s,", "%,rod")),
        *(f"{mark}time T\n0 1.5\n1 -2.5\n" for mark in ("%", "% ", "Rod 3\n", "My rod\n\n# ")),
        "# time,T\n# s,K\n0,1.5\n% a remark\n1,\N{MINUS SIGN}2.5\n",
        "time;T\n0;1,5\n;\n1;-2,500\n",
        "time T\n0,0 1,5\n1,0 -2,5\n",
        'time,T\n0,"1,5"\n1,"-2,5"\n',
        '"time" "T"\n"1" 0 1.5\n"2" 1 -2.5\n',
        "Unnamed: 0,time,T\n0,0,1.5\n1,1,-2.5\n",
        "%eval_id interface time T \n1 NO_ID 0 1.5 \n2 NO_ID 1 -2.5 \n",
    ],
)
def test_one_table_however_it_was_saved(tmp_path, content):
    table = table_of(tmp_path, content)
    assert table.names == ("time", "T")
    assert [table.numbers(name).tolist() for name in table.names] == [[0, 1], [1.5, -2.5]]


def test_text_columns_and_the_lines_of_rows(tmp_path):
    table = table_of(tmp_path, 'alloy,"k, mean"\n\n"steel, mild",1\nétain,2\n')
    assert table.text("alloy") == ["steel, mild", "étain"]
    assert (table.numbers("k, mean").tolist(), table.lines) == ([1, 2], (3, 4))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("t,T\n", "no rows"),
        ("0,1\n1,2\n", "line 1: the first row must name the columns"),
        ("t,Temp\n0,1\n", 'no column "T"'),
        ("T,T\n0,1\n", '2 columns named "T"'),
        ("t,T\n0,1\n1,****\n", 'line 3, column "T": .*overflowed'),
        ("t,T\n0,nan\n", 'line 2, column "T": .*not finite'),
        ("t,T,u\n0,,1\n", 'line 2, column "T": .*no value'),
        ("t;T\n0;1,234\n", 'line 2, column "T": .*--decimal'),
        ("t;T\n0,5;1.234\n", 'line 2, column "T": .*--decimal'),
        ("t;T\n0.5;1,5\n", 'line 2, column "T": .*--decimal'),
        ("t,T\nfailed,failed\n0,1\n1,2\n", 'line 2, column "T": "failed" is not a number'),
        ("t,T\n1,-\n1,2\n2,3\n", 'line 2, column "T": "-"'),
        ("t,T\n0,oops\n1,2\n2,3\n", 'line 2, column "T": "oops"'),
        ("t,T,u\n0\n1,2,3\n2,3,4\n", 'line 2, column "T": .*got 1'),
        ("t,T\n0,1,5\n", "line 2, .*got 3.*decimal comma"),
        ("t,T,\n0,1,5\n", "line 2, .*got 3"),
        ("t,T\n0,1\n1,5,\n", "line 3, .*got 3"),
        ("t T u\n0 1 2\n1 2", "line 3, .*cut off"),
        ("t T u\n0 1.0100.0\n1 2 3\n", "line 2, .*got 2"),
        ("t T\n0 1.50E+03\n1 2.50E+03\n2 3.50E+0", "line 4: .*cut off"),
        ("t T\n0 1.5000\n1 2.5000\n2 3", "line 4: .*cut off"),
        ("T\n1\n\n2\n", "line 3: there is no value"),
        ("T,u\n1,2\n#4,3\n", "line 3: .*comment or a row"),
        ('t,T\n0,"1\n', "line 2: a quote is left open"),
        (b"PK\x03\x04\x00\x00\x00\x00", "not text"),
    ],
)
def test_what_could_be_misread_is_refused_by_name(tmp_path, content, message):
    with pytest.raises(TableError, match=r"t\.csv.*" + message):
        table_of(tmp_path, content).numbers("T")


def test_windows_1252(tmp_path):
    assert table_of(tmp_path, "alloy,k\nétain €,2\n".encode("cp1252")).text("alloy") == ["étain €"]


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_a_stated_decimal_mark_settles_it(tmp_path, decimal, value):
    (tmp_path / "t").write_text("t;T\n0;1,234\n")
    assert read_table(tmp_path / "t", decimal=decimal).numbers("T") == [value]


def test_names_match_in_any_case_and_without_units_unless_that_confuses_two(tmp_path):
    table = table_of(tmp_path, " LOAD (N) ,t,Temp[0],temp[0]_sd,k\n1,2,3,4,5\n")
    assert table.called(["load", "TEMP", "T", "t", "K"]).names == (
        "load",
        "t",
        "TEMP[0]",
        "TEMP[0]_sd",
        "K",
    )


def test_a_missing_file_is_a_table_error(tmp_path):
    with pytest.raises(TableError, match=r"absent\.csv cannot be read"):
        read_table(tmp_path / "absent.csv")


@pytest.mark.parametrize("cell", ["", "NA", "N/A", "#N/A", "NaN", "-nan"])
def test_a_value_may_be_missing_only_where_that_is_allowed(tmp_path, cell):
    table = table_of(tmp_path, f"t,T\n0,1.5D0\n1,{cell}\n")
    assert str(table.numbers("T", allow_missing=True).tolist()) == "[1.5, nan]"
    with pytest.raises(TableError, match="line 3"):
        table.numbers("T")


@pytest.mark.parametrize("cell", ["inf", "1e999", "1_0", "1e", "-", "1.2.3", "\uff11"])
def test_what_is_no_number_is_not_missing_either(tmp_path, cell):
    with pytest.raises(TableError, match="line 3"):
        table_of(tmp_path, f"t,T\n0,1\n1,{cell}\n").numbers("T", allow_missing=True)


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("names", ["#4 #5 W8", "#4 W8 #5", "#4 #5 #6", "#4 8mm W8"])
def test_rows_with_numbered_names_are_read(tmp_path, separator, names):
    rows = [f"{name},{n},2.5" for n, name in enumerate(names.split())]
    text = "\n".join(["bar,span,load", "# a remark", *rows, "# 9,1,2", ""])
    (tmp_path / "table").write_text(text.replace(",", separator))
    table = read_table(tmp_path / "table")
    assert (table.text("bar"), table.commented_lines) == (names.split(), (6,))


@pytest.mark.parametrize("rows", ["#4,3\n1,2\n", "#4,3\n# remark\n1,2\n", "%a,3\nb,2\n"])
def test_a_doubtful_first_row_is_refused(tmp_path, rows):
    (tmp_path / "table").write_text("a,b\n" + rows)
    with pytest.raises(TableError, match=r"line 2: .*comment or a row"):
        read_table(tmp_path / "table")
