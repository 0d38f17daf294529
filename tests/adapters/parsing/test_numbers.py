import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.parsing.numbers import (
    NumberError,
    is_cut_off,
    leading_span,
    parse_number,
    parse_numbers,
    split_run_together,
)

FINITE = st.floats(allow_nan=False, allow_infinity=False)


def leading_number(text):
    return parse_number(text[slice(*leading_span(text))])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1.5D+03", 1500),
        ("2.5000-100", 2.5e-100),
        ("0.1+101", 1e100),
        ("-.75E+01", -7.5),
        ("4.E2", 400),
        (" +7\r\n", 7),
        ("\N{MINUS SIGN}2", -2),
    ],
)
def test_spellings(text, value):
    assert parse_number(text) == leading_number(text) == value


@given(FINITE)
def test_every_digit_survives(value):
    assert parse_number(repr(value)) == parse_number(f"{value:.17E}".replace("E", "D")) == value


@given(st.lists(FINITE, min_size=1, max_size=5))
def test_signed_fields_that_ran_together_are_parted(values):
    field = "".join(f"{value:+.17E}" for value in values)
    assert [parse_number(piece) for piece in split_run_together(field)] == values


@pytest.mark.parametrize(
    ("field", "pieces"),
    [
        ("12.5000-100.2500", ["12.5000", "-100.2500"]),
        ("2.5000-100-1.0000+100", ["2.5000-100", "-1.0000+100"]),
        ("1.0E+002.0E+00", ["1.0E+002.0E+00"]),
        ("2024-01-05", ["2024-01-05"]),
    ],
)
def test_an_exponent_without_its_letter_has_exactly_three_digits(field, pieces):
    assert split_run_together(field) == pieces


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("******", "overflowed"),
        ("NaN", "not finite"),
        ("-Infinity", "not finite"),
        ("1.#INF", "not finite"),
        ("1,5", "decimal mark"),
        ("1,234.5", "thousands"),
        ("1.234,5", "decimal mark"),
        ("1.5E+", "cut off"),
        ("1.5k", "may scale"),
        ("1e999", "too large"),
        *(
            (text, "not a number")
            for text in ("12-100", "1.5-10", "1.2.3", "1_000", "1'000", "0x1F", "12:30", "1/2")
        ),
        ("1\u202f234.5", "not a number"),
        ("1.5 E+03", "not a number"),
        ("3*1.5", "not a number"),
    ],
)
def test_doubtful_text_is_refused_and_the_next_number_is_not_taken(text, cause):
    with pytest.raises(NumberError, match=cause):
        parse_number(text)
    with pytest.raises(NumberError, match=cause):
        leading_number(f"{text} 42")


@pytest.mark.parametrize("rest", [" K 3", ", 3", ",3.5", ".", ")", "%", ";3", "-3.0E+00", ",x=3"])
def test_a_leading_number_ends_at_punctuation(rest):
    assert leading_number("12.5" + rest) == 12.5


@given(st.text("0123456789eEdD+-._ nainf", max_size=8))
def test_the_fast_path_agrees_with_the_parser(text):
    try:
        expected = parse_number(text)
    except NumberError:
        with pytest.raises(NumberError) as caught:
            parse_numbers(["1", text])
        assert caught.value.index == 1
    else:
        assert parse_numbers(["1", text]).tolist() == [1, expected]


@given(st.floats(-1e99, 1e99).filter(lambda x: abs(x) > 1e-99), st.integers(1, 9))
def test_a_fixed_format_shows_any_cut(value, lost):
    text, above = f"{value:.5E}", ["1.00000E+00", "-2.50000E-03"]
    assert not is_cut_off(text, above)
    with pytest.raises(NumberError):
        parse_number("" if is_cut_off(text[:-lost], above) else text[:-lost])


def test_one_number_with_an_exponent_is_enough_to_show_a_format():
    assert is_cut_off("2.5", ["2.50E+00"])
    assert not is_cut_off("2.5", ["1e-05"]) and not is_cut_off("2.5", ["2.125"])
