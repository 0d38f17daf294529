"""Both table parsers follow the same rules for comments, units and row names."""

import numpy as np
import pytest

from adapters import read_table, reader_for
from adapters.errors import ReadFailure
from adapters.parsing.tables import TableError


def from_whole_file(folder):
    return read_table(folder / "table").called(["T"]).numbers("T")


def from_amid_text(folder):
    return reader_for("y", {"file": "table", "column": "T"}).read(folder).whole.values


both = pytest.mark.parametrize("parse", [from_whole_file, from_amid_text])


@both
@pytest.mark.parametrize(
    "text",
    [
        *(f"{mark} t T\n0 1.5\n{mark} half way\n1 -2.5\n" for mark in "#%!"),
        "t,T\ns,furlong\n0,1.5\n1,-2.5\n",
        "t T\n[s] [K]\n0 1.5\n1 -2.5\n",
        "t (s),T (K)\n0,1.5\n1,-2.5\n",
        '"t" "T"\n"1" 0 1.5\n"2" 1 -2.5\n',
        "name  T\nGas turbine  1.5\nBoiler  -2.5\n",
        "name  T\nBoiler  1.5\nGas turbine  -2.5\n",
    ],
)
def test_the_same_values(tmp_path, parse, text):
    (tmp_path / "table").write_text(text)
    np.testing.assert_array_equal(parse(tmp_path), [1.5, -2.5])


@both
@pytest.mark.parametrize("rows", ["#a,1.5\nb,2.5\n", "b,2.5\n#a,1.5\n"])
def test_a_name_that_starts_like_a_comment_is_not_dropped(tmp_path, parse, rows):
    (tmp_path / "table").write_text("name,T\n" + rows)
    with pytest.raises((TableError, ReadFailure), match="may be a comment or a row"):
        parse(tmp_path)
