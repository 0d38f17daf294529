import pytest

from adapters.errors import ReadFailure

UNEVEN = "t T\n(s) (K)\n0 2\n1 -6\n4 4\n"


@pytest.mark.parametrize(
    ("name", "value", "unit"),
    [
        ("first", 2, "K"),
        ("last", 4, "K"),
        ("max", 4, "K"),
        ("min", -6, "K"),
        ("max-abs", 6, "K"),
        ("sum", 0, "K"),
        ("mean", -5 / 4, "K"),
        ("rms", (98 / 4) ** 0.5, "K"),
        ("integral", -5, ""),
        ("argmax", 4, ""),
        ("argmin", 1, ""),
    ],
)
def test_a_reduction_keeps_the_curve_it_came_from(read, name, value, unit):
    reading = read(UNEVEN, column="T", over="t", reduce=name)
    assert getattr(reading.value, "values", reading.value) == pytest.approx(value)
    assert (getattr(reading.value, "unit", ""), reading.reduction) == (unit, name)
    assert (list(reading.unreduced.values), len(reading.places)) == ([2, -6, 4], 3)


def test_without_a_coordinate_the_mean_is_of_the_rows(read):
    assert read(UNEVEN, column="T", reduce="mean").value.values == 0


def test_a_value_is_interpolated_and_never_extrapolated(read):
    assert read(UNEVEN, column="T", over="t", at=2.5).value.values == -1
    assert read("t T\n2 0\n0 8\n", column="T", over="t", at=0.5).value == 6
    with pytest.raises(ReadFailure, match="from 0 to 4, and is not extrapolated"):
        read(UNEVEN, column="T", over="t", at=4.1)


def test_a_coordinate_that_turns_back_has_no_mean(read):
    with pytest.raises(ReadFailure, match="only rises or only falls"):
        read(UNEVEN + "2 1\n", column="T", over="t", reduce="mean")


def test_a_reading_says_where_it_was_interpolated(read):
    assert read(UNEVEN, column="T", over="t", at=0).at == 0
    assert read(UNEVEN, column="T", over="t", reduce="max").at is None


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("name", "window", "value"),
    [("mean", [2, float("inf")], 6), ("mean", [2.5, 4], 6.5), ("max", [1.5, 3], 6)],
)
def test_a_window_leaves_out_the_rest(read, order, name, window, value):
    rows = "".join(["1 90\n", "2 4\n", "3 6\n", "4 8\n"][::order])
    reading = read("t T\n" + rows, column="T", over="t", reduce=name, window=window)
    assert reading.value == pytest.approx(value)


def test_a_curve_must_reach_the_ends_of_its_window(read):
    keys = {"column": "T", "over": "t", "reduce": "max"}
    assert read("t T\n1 5\n2 4\n", **keys, window=[0, 2]).value == 5
    with pytest.raises(ReadFailure, match="max from 1 to 3: the curve runs only from 1 to 2"):
        read("t T\n1 5\n2 4\n", **keys, window=[1, 3])
