import io

import numpy as np
import pytest

from adapters.parsing.tables.parsing import parse_table
from orchestrator.cli.tables.writing import write_csv


def read_back(names, *blocks):
    stream = io.BytesIO()
    write_csv(stream, names, blocks)
    return parse_table(stream.getvalue().decode().split("\n"), "written")


def test_every_digit_survives_in_every_block():
    values = np.array([[0.1 + 0.2], [1e-300], [-1 / 3], [1e22]])
    assert read_back(["y"], values[:1], values[1:]).numbers("y").tolist() == values[:, 0].tolist()


@pytest.mark.parametrize("name", ["k, mean", "a;b", "peak load", '5" pipe', "#3 gauge", "débit"])
def test_awkward_names_survive(name):
    assert read_back([name], np.ones((1, 1))).names == (name,)


def test_a_spreadsheet_takes_no_name_for_a_formula():
    write_csv(stream := io.BytesIO(), ["=1+1", "@a", "-dP", "-1.5"], ())
    assert stream.getvalue() == b"'=1+1,'@a,'-dP,-1.5\n"
