import numpy as np
import pytest

from adapters import RunFailure, SetupError
from adapters.templating.template import Template, TemplateFile


def fill(text, value):
    return Template.parse(text, ["k"], "key", "deck").fill({"k": value})


@pytest.mark.parametrize(
    ("text", "value", "expected"),
    [
        ("{{k}}", np.float64(0.1) + 0.2, "0.30000000000000004"),
        ("{{ k }}", np.int64(3), "3"),
        ("{{ k:10.4f }}|", 1.5, "    1.5000|"),
        ("{{ k:.2D }}", 1500, "1.50D+03"),
        ("{{ k:#5.0f }}", 12, "  12."),
        ("{{ k:03d }}", 7.0, "007"),
        ("{{ k:<6s }}|", "tin", "tin   |"),
        ("{{{ k }}} {{1, 2}} {{1,2},{3,4}} {k}", 1, "{1} {{1, 2}} {{1,2},{3,4}} {k}"),
    ],
)
def test_formats(text, value, expected):
    assert fill(text, value) == expected


@pytest.mark.parametrize(
    ("encoding", "mark"),
    [("utf-8", ""), ("utf-8", "\ufeff"), ("cp1252", ""), ("utf-16-be", "\ufeff")],
)
def test_every_other_byte_is_kept(encoding, mark):
    text = mark + "$r 5% é\r\n\tk={{ k }} \r{% x %}\n\x0c"
    template = TemplateFile.parse(text.encode(encoding), ["k"], "key", "deck")
    assert template.fill({"k": 2}) == text.replace("{{ k }}", "2").encode(encoding)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{{ K }}", 'Did you mean "k"'),
        ("{{ 2*k }}", r"\[derived\]"),
        ("{{ k:F10.4 }}", "like 10.4f"),
        ("{{ k }", "not closed"),
    ],
)
def test_a_bad_placeholder_is_reported_with_its_line(text, message):
    with pytest.raises(SetupError, match="^key: deck, line 3: .*" + message):
        fill("a\r\n{{ k }}\n" + text, 1)


@pytest.mark.parametrize(
    ("spec", "value", "message"),
    [("6.4f", 12.5, "needs 7 characters"), ("d", 1.5, "whole number"), ("f", "tin", "category")],
)
def test_a_value_that_its_field_cannot_hold_fails_the_run(spec, value, message):
    with pytest.raises(RunFailure, match="line 1: for k, .*" + message):
        fill("{{ k:" + spec + " }}", value)
