import pytest

from adapters.parsing.numbers import NumberError
from adapters.parsing.times import parse_times

FEBRUARY_2024 = 1_706_745_600


@pytest.mark.parametrize(
    ("text", "keys", "seconds"),
    [
        ("01:30", {}, 5400),
        ("01:30", {"heading": "wall (mm:ss)"}, 90),
        ("01:30.5", {}, 90.5),
        ("100:00:01", {}, 360_001),
        ("12:30 AM", {}, 1800),
        ("2-01:00:00", {}, 176_400),
        ("2024-02-01T01:00:00+01:00", {}, FEBRUARY_2024),
        ("01-Feb-2024 00:01", {}, FEBRUARY_2024 + 60),
        ("February 1, 2024", {}, FEBRUARY_2024),
        ("1 Feb 2024 00:01", {}, FEBRUARY_2024 + 60),
        ("01.02.2024", {}, FEBRUARY_2024),
        ("02/01/2024", {"order": "month-first"}, FEBRUARY_2024),
        ("01/02/2024", {"order": "day-first"}, FEBRUARY_2024),
        ("02/13/2024", {}, FEBRUARY_2024 + 12 * 86_400),
    ],
)
def test_seconds(text, keys, seconds):
    assert parse_times([text], **keys).tolist() == [seconds]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["01/02/2024"], "which comes first"),
        (["2024-02-30"], "out of range"),
        (["00:00:10", "00:00"], "cut off"),
        (["00:10", "7"], "write it like"),
    ],
)
def test_a_doubtful_time_is_refused(texts, message):
    with pytest.raises(NumberError, match=message):
        parse_times(texts)
