import numpy as np
import pytest

from adapters import RunFailure, SetupError, reader_for


@pytest.fixture
def case(tmp_path):
    for folder, value in {
        "0.5": 1,
        "2": 2,
        "10": 3,
        "1e-05": 0,
        "0.orig": 9,
        "constant": 9,
    }.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "T").write_text(f"y = {value}\n")
    return tmp_path


def reader(file, **keys):
    return reader_for("y", {"file": file, "after": "y =", **keys})


@pytest.mark.parametrize(("pick", "value"), [("latest", 3), ("earliest", 0)])
def test_times_are_ordered_as_numbers(case, pick, value):
    assert reader("*/T", pick=pick).read(case).value == value


def test_a_series_is_stacked_along_time(case):
    series = reader("*/T", pick="all").read(case).value
    assert (series.dimensions, series.values.tolist()) == (("time",), [0, 1, 2, 3])
    np.testing.assert_array_equal(series.coordinates["time"][1], [1e-5, 0.5, 2, 10])


def test_several_matches_are_never_guessed_among(case):
    with pytest.raises(RunFailure, match=r'matches 6 files.*pick = "latest"'):
        reader("*/T").read(case)
    with pytest.raises(RunFailure, match='no file like "\\*/U"'):
        reader("*/U", pick="latest").read(case)


def test_a_placeholder_takes_the_runs_value(case):
    own = reader("{{ end:g }}/T").for_point({"end": 2.0})
    assert (own.read(case).value, own.files(case)) == (2, ["2/T"])
    with pytest.raises(RunFailure, match="outside the run's folder"):
        reader("{{ name }}/T").for_point({"name": ".."}).read(case)


def test_pick_needs_a_wildcard():
    with pytest.raises(SetupError, match="names one"):
        reader("2/T", pick="latest")
