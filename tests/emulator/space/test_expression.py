import numpy as np
import pytest

from emulator import InputError
from emulator.space.expression import parse

VARIABLES = {"a": (), "lambda": (), "µ": (), "metal": ("steel", "brass")}
VALUES = {"a": np.float64(2), "lambda": np.float64(3), "µ": np.float64(0.5), "metal": 1.0}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + a * lambda ** 2", 19),
        ("-a ** 2", -4),
        ("µ / 2e-1", 2.5),
        ("max(a, lambda, 1) - min(a, µ)", 2.5),
        ("sqrt(abs(-a * 8)) + round(2.6) + log(exp(a))", 9),
        ("cos(pi)", -1),
    ],
)
def test_arithmetic(text, expected):
    assert parse(text, VARIABLES, condition=False)(VALUES) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1 + 0.2 == 0.3", True),
        ("0.1 + 0.2 <= 0.3", True),
        ("0.1 + 0.2 > 0.3", False),
        ("1e-15 == 2e-15", False),
        ("1 / 0 == 5", False),
        ("1 < a < lambda", True),
        ("1 < a < µ", False),
        ('metal == "brass" and not a != 2', True),
        ("metal != 'brass' or a >= 3", False),
    ],
)
def test_conditions_forgive_rounding_only(text, expected):
    assert parse(text, VARIABLES, condition=True)(VALUES) == expected


@pytest.mark.parametrize(
    ("text", "condition", "message"),
    [
        ("lamda * 2", False, 'Did you mean "lambda"'),
        ("a ^ 2", False, r"written \*\*"),
        ("a = 2", True, "Write =="),
        ("a + 1", True, "a comparison"),
        ("a > 1", False, "a number"),
        ("__import__('os')", False, "only numbers"),
        ("open(a)", False, "not a function"),
        ("a.real", False, "cannot be read|only numbers"),
        ("a # + 1", False, "cannot be read"),
        ("metal * 2", False, "is a category"),
        ("metal == 'bras'", True, 'Did you mean "brass"'),
        ("sqrt(a, a)", False, "one value"),
        ("-" * 500 + "a", False, "nest|cannot be read"),
        ("a+" * 2000 + "a", False, "2000 characters"),
    ],
)
def test_refusals(text, condition, message):
    with pytest.raises(InputError, match=message):
        parse(text, VARIABLES, condition=condition)
