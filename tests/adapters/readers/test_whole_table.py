import pytest

from adapters.readers.whole_table import whole_table_keys
from tests.adapters.readers import reports


@pytest.mark.parametrize(
    ("text", "over", "shape"),
    [
        (reports.POLAR, "alpha", (3, 2)),
        (reports.PROBES, "Time", (2, 2, 3)),
        (reports.FORCES, "Time", (2, 2, 3)),
        (reports.DEPTHS, "Node", (3, 4)),
        ("time,T\n0,1\n", "time", (1, 1)),
        ("1 5\n2 6\n3 7\n4 8\n", 1, (4, 1)),
        ("x,y\n1,5\n3,6\n2,7\n4,8\n", None, (4, 2)),
        ("lift,drag\n1,5\n2,6\n", None, (2, 2)),
    ],
)
def test_the_keys_read_all_of_one_table(read, text, over, shape):
    keys = whole_table_keys(text.split("\n"))
    assert (keys.get("over"), read(text, **keys).value.values.shape) == (over, shape)


@pytest.mark.parametrize(
    "text",
    ["", "peak = 3\n", reports.WET, reports.RDF, "t T\n0 1\npeak = 3\n", "n = 2\n1 2\n3 4\n"],
)
def test_anything_else_has_no_keys(text):
    assert whole_table_keys(text.split("\n")) is None
