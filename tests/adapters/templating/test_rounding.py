from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import pytest

from adapters import SetupError
from adapters.base import Setup
from adapters.templating.rounding import Rounding
from adapters.templating.template import Template


def rounding(specs, **known):
    template = Template.parse(" ".join(f"{{{{ k:{spec} }}}}" for spec in specs), ["k"], "deck")
    setup = Setup(Path(), ("k",), **{key: {"k": value} for key, value in known.items()})
    return Rounding(template.placeholders, setup), template


@pytest.mark.parametrize(
    "specs",
    list(combinations_with_replacement(["", "9.2f", ".1e", ".3D", ".3g", ".15e", "d"], 2)),
    ids=" and ".join,
)
def test_every_format_writes_the_value_seen_and_it_stays_in_range(specs):
    generator = np.random.default_rng(0)
    for low, high in [(0.949, 995.6), (-99.96, 9.996), (-20.004, -1.004)]:
        seen_by, template = rounding(specs, ranges=(low, high))
        for value in [low, high, *generator.uniform(low, high, 50)]:
            seen = seen_by({"k": value})
            assert low <= seen["k"] <= high
            assert abs(seen["k"] - value) <= max(1, abs(value) / 10)
            assert seen_by(seen) == seen
            assert set(map(float, template.fill(seen).replace("D", "E").split())) == {seen["k"]}


@pytest.mark.parametrize(
    ("specs", "value", "expected"),
    [([".2f", ".1f"], 0.149, "0.1"), ([".1f"], -0.01, "0.0"), ([".1f"], 7.77, "7.8")],
)
def test_the_nearest_value_is_taken_even_outside_the_range(specs, value, expected):
    assert repr(rounding(specs, ranges=(-1, 1))[0]({"k": value})["k"]) == expected


@pytest.mark.parametrize(
    ("spec", "known", "message"),
    [
        ("6.4f", {"ranges": (1, 10)}, "10.0 in its range, .*needs 7 characters"),
        ("6.4f", {"ranges": (-1, 1)}, "-1.0 in its range"),
        ("8", {"ranges": (1, 2)}, "its field has 8"),
        (".1f", {"ranges": (0.11, 0.19)}, "too coarse .*two different values"),
        (".4f", {"ranges": (1e-6, 1)}, "too coarse .*1e-06, an end of its range, as zero"),
        (".1f", {"levels": (0.2, 0.25)}, "too coarse .*level 0.25 as 0.2"),
        ("d", {"levels": (1.0, 1.5)}, "whole number"),
        ("3s", {"levels": ("tin", "steel")}, "'steel' among its levels"),
    ],
)
def test_a_format_that_cannot_hold_an_input_is_refused(spec, known, message):
    with pytest.raises(SetupError, match="^deck: .*" + message):
        rounding([spec], **known)
