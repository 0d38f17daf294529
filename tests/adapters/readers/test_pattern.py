import pytest

from adapters.errors import ReadFailure, SetupError
from adapters.parsing.numbers import parse_number


@pytest.mark.parametrize(
    ("text", "pattern", "number"),
    [
        ("é\r\n1.5D+03 drag\r\n", r"^(\S+) drag$", "1.5D+03"),
        ("drag:\n   2.5\n", r"drag:\n(.*)", "2.5"),
        ("T = -1.5E+03 K\n", r"T = ([0-9.]+) K", "-1.5E+03"),
        ("took 12ms\n", r"took (\d+)ms", "12"),
        ("f(x) 1.5,2.5\n", r"(?:f|g)[(]x\) [^,]*,(?P<y>\d(?:\.\d))", "2.5"),
        ("1.0E+00-2.0E+00\n", r"^.{7}(.{8})", "-2.0E+00"),
    ],
)
def test_the_group_is_the_number(read, texts_at, text, pattern, number):
    reading = read(text, pattern=pattern)
    assert (reading.value, texts_at(reading.places)) == (parse_number(number), [number])


@pytest.mark.parametrize(
    ("text", "pattern", "message"),
    [
        ("T = 1\nT = NaN\n", r"T = ([0-9.]+)", "line 2, .*not finite"),
        ("T = **** at 3\n", r"T =.*?([0-9.]+)", "overflowed"),
        ("T = 12.5\n", r"T = (\d+)", "only a part"),
        ("T = 12.5\n", r"T.*(\d\.\d)", "only a part"),
        ("T = 1.5E-03\n", r"T.*(-\d+)", "only a part"),
        ("T = -1.5\n", r"T\D*(\d\.\d)", "only a part"),
        ("T = 2.5000-100\n", r"T = ([0-9.]+)", "only a part"),
        ("T = 1,5\n", r"T = ([0-9.]+)", "decimal mark"),
        ("T = 1.5k\n", r"T = ([0-9.]+)", "may scale"),
        ("T = 1\nT = \n", r"T = (\d)?", "no value"),
        ("t = 1\n", r"T = (\S+)", "does not match"),
    ],
)
def test_a_careless_pattern_never_gives_another_number(read, text, pattern, message):
    with pytest.raises(ReadFailure, match=message):
        read(text, pattern=pattern, occurrence="last")


def test_several_matches_need_a_choice(read):
    text = "r 3\nr 5\nr 4\n"
    assert read(text, pattern=r"r (\S+)", occurrence="all", reduce="max").value == 5
    with pytest.raises(ReadFailure, match="3 times"):
        read(text, pattern=r"r (\S+)")


@pytest.mark.parametrize("pattern", ["T = (", r"T = \S+", r"(T) = (\S+)"])
def test_a_pattern_needs_one_group(read, pattern):
    with pytest.raises(SetupError, match=r"outputs\.y\.pattern"):
        read("", pattern=pattern)
