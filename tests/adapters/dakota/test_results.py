import pytest

from adapters.dakota.parameters import EvaluationRequest
from adapters.dakota.results import ResultsFile
from adapters.errors import ReadFailure
from adapters.parsing.text import split_lines


def parsed(text, gradients=False, check_labels=True):
    request = EvaluationRequest("driver", ("a", "b"), ("a", "b"), ("f", "g"), gradients)
    return ResultsFile("results.out", split_lines(text), request, check_labels)


@pytest.mark.parametrize(
    "text",
    [
        "1.5D+03 f\r\n-2.5000-100 g\r\n",
        "1500 -2.5e-100",
        "1.5E+03-2.5E-100\n",
        "\n 1500. f -.25d-99\n",
        "1500 f\n-2.5e-100 g\n[ 1 2 ]\n[ 3 4 ]\n",
    ],
)
def test_values_however_they_are_written(text):
    assert [number.value for number in parsed(text).values] == [1500, -2.5e-100]


def test_gradients_and_their_places():
    text = "1 f\n2 g\n[1D1 -2]\n[ 3\n  4 ]\n[[ 1 0\n0 1 ]]\n"
    rows = parsed(text, gradients=True).gradients
    assert [[number.value for number in row] for row in rows] == [[10, -2], [3, 4]]
    assert [number.place for number in rows[0]] == [(3, 1, 4), (3, 5, 7)]


def test_labels_can_go_unchecked_but_a_spoilt_value_is_never_one():
    assert [n.value for n in parsed("1 x[0]\n2 x[1]\n", check_labels=False).values] == [1, 2]
    with pytest.raises(ReadFailure, match="not finite"):
        parsed("1 NaN 3\n", check_labels=False)


@pytest.mark.parametrize(
    ("text", "gradients", "message"),
    [
        ("\n  FAIL: no mesh\n1 2", False, 'reported failure.*"FAIL: no mesh"'),
        ("", False, "at its end: there is no value for f"),
        ("1 f\n", False, "no value for g"),
        ("1 f\n2 g\n3 h\n", False, 'line 3: "3" follows the 2 responses'),
        ("1 g\n2 f\n", False, 'line 1: the value for f is labelled "g".*driver\'s order'),
        ("1 f\n2 mass\n", False, 'line 2: .*Set label = "mass"'),
        ("1 f\n***** g\n", False, "line 2: for g, .*overflowed"),
        ("1,5 f\n2 g\n", False, "line 1: for f, .*comma"),
        ("1 f\n2 g\n", True, "gradient of f must come next"),
        ("1 2 [ 1 2 ] [ 3 4 5 ]", True, "gradient of g has 3 numbers.* a, b"),
        ("1 2 [ 1 2 ] [ 3 4", True, "gradient of g has no ]"),
        ("1 2 [ 1 inf ] [ 3 4 ]", True, "gradient of f, .*not finite"),
        ("1.000E+00 2.000E+00 [ 1.000E+00 2.000E+00 3.0", True, "cut off"),
    ],
)
def test_what_does_not_answer_the_request_fails_by_name(text, gradients, message):
    with pytest.raises(ReadFailure, match=message):
        parsed(text, gradients)
