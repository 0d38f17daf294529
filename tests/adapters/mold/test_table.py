import numpy as np
import pytest
from numpy.testing import assert_allclose

from adapters.mold.responses import five_times
from adapters.mold.table import TableError, Tables, print_times, read_tables, write_tables


def test_tables_survive_a_round_trip(real_run, tmp_path):
    tables = read_tables(real_run.output)
    write_tables(tmp_path / "copy", tables.times, tables.fractions)
    assert (tmp_path / "copy").read_bytes() == real_run.output.read_bytes()
    assert 24 <= len(tables.times) <= 60


def test_last_print_time_is_never_doubled():
    assert print_times(0.6, 0.25) == [0, 0.25, 0.5, 0.6]
    assert print_times(0.500001, 0.25) == [0, 0.25, 0.500001]
    assert print_times(0.1, 0.25) == [0, 0.1]


def test_five_times_follow_the_papers_definition():
    fractions = np.array([[1, 1, 1, 1, 1], [0, 0, 0.5, 0.9, 1], [0, 0, 0, 1, 1]]).T
    assert_allclose(
        five_times(Tables(np.array([0.0, 2, 4, 6, 7]), fractions)),
        [[0, 0, 0, 0, 0], [2, 3, 4, 5.25, 7], [4, 4.5, 5, 5.5, 6]],
    )


def test_file_cut_off_anywhere_is_refused(real_run, tmp_path):
    whole = real_run.output.read_bytes()
    second, last = whole.index(b"Time", 1), whole.rindex(b"Time")
    for size in (0, 3, 500, second - 1, second, second + 9, last, len(whole) - 4, len(whole) - 1):
        (tmp_path / "short").write_bytes(whole[:size])
        with pytest.raises(TableError, match=r"short:\d+: cut off"):
            read_tables(tmp_path / "short")


def without_table(text, index):
    tables = text.split(b"\n\n")
    del tables[index]
    return b"\n\n".join(tables)


@pytest.mark.parametrize(
    ("damage", "expected"),
    [
        (lambda text: text.replace(b"    7  0.00000\n", b"", 1), ":10: .*expected node 7"),
        (lambda text: text.replace(b"0.00000\n    3", b"    nan\n    3", 1), ":5: .*node 2"),
        (lambda text: text.replace(b"1.00000\n", b"1.50000\n", 1), "got .*1.5"),
        (lambda text: text.replace(b"Charge", b"Ch\xffrge", 1), ":2: .*Charge Information"),
        (lambda text: text.replace(b"Time = 0.25000", b"Time = *******"), ":474: .*a time"),
        (lambda text: text.replace(b"    1  0.0", b"    1  0.9", 1), ":477: .*less full"),
        (lambda text: without_table(text, 0), "a table at 0 s"),
        (lambda text: without_table(text, 1), "a table is missing"),
        (lambda text: without_table(text, -3), "a table is missing"),
        (lambda text: text + text, "out of order"),
    ],
)
def test_damage_is_named(damage, expected, real_run, tmp_path):
    (tmp_path / "bad").write_bytes(damage(real_run.output.read_bytes()))
    with pytest.raises(TableError, match=expected):
        read_tables(tmp_path / "bad")
