import numpy as np
import pytest

from adapters.errors import ReadFailure, SetupError

DOCUMENT = """{"note": "1 \\" 2 é", "ok": true, "bad": NaN, "none": null, "twice": 1, "twice": 2,
 "results": {"peak": -1.50E+3, "a.b": 7, "grid": [[1, 2], [3, 4]], "ragged": [[1], [2, 3]]},
 "steps": [{"t": 0, "T": 300.0}, {"t": 0.5, "T": 310.25}], "empty": []}
"""


@pytest.mark.parametrize(
    ("path", "value", "texts"),
    [
        ("results.peak", -1500, ["-1.50E+3"]),
        ('results["a.b"]', 7, ["7"]),
        ("results.grid", [[1, 2], [3, 4]], list("1234")),
        ("results.grid[*][1]", [2, 4], list("24")),
        ("steps[-1].T", 310.25, ["310.25"]),
    ],
)
def test_what_lies_at_a_path_and_its_places(read, texts_at, path, value, texts):
    reading = read(DOCUMENT, json=path)
    assert (np.array(reading.value).tolist(), texts_at(reading.places)) == (value, texts)


def test_a_curve_from_a_list_of_records(read, texts_at):
    reading = read(DOCUMENT, json="steps[*].T", over="steps[*].t")
    assert (reading.value.dimensions, list(reading.value.values)) == (("t",), [300, 310.25])
    assert texts_at(reading.coordinate_places) == ["0", "0.5"]


def test_the_whole_document(read):
    assert read("[1, 2]", json=".").value.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"json": "results.peek"}, 'Did you mean "peak"'),
        ({"json": "steps[2].T"}, r"no \[2\] in a list of 2"),
        ({"json": "ok"}, "holds true"),
        ({"json": "none"}, "holds null"),
        ({"json": "bad"}, "not a finite number"),
        ({"json": "twice"}, "twice. Write each key once"),
        ({"json": "results.ragged"}, "equal length"),
        ({"json": "empty"}, "got 0"),
        ({"json": "results.grid", "over": "steps[*].t"}, "does not fit"),
    ],
)
def test_what_is_no_number_fails(read, keys, message):
    with pytest.raises(ReadFailure, match=message):
        read(DOCUMENT, **keys)


@pytest.mark.parametrize(("text", "message"), [(DOCUMENT[:-9], "line 3"), ("[" * 10**5, "deeply")])
def test_a_damaged_file_fails(read, text, message):
    with pytest.raises(ReadFailure, match=message):
        read(text, json="results.peak")


def test_a_path_is_checked_before_any_run(read):
    with pytest.raises(SetupError, match="must be a path"):
        read("", json="steps[x]")
