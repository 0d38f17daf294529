import numpy as np
import pytest

import emulator
from emulator.correlation.families import FAMILIES
from emulator.space import region
from emulator.space.space import Space
from emulator.space.variables import Derived, Input
from tests.compiled import predict_in_c

AWKWARD = 'a */ "b" ??/ 100% é'
CONDITION = f"metal != '{AWKWARD}' or not flux > 9"
SPACE = Space(
    [
        Input("k", 0.1, 10, log=True),
        Input("double", -1, 1),
        Input.from_levels("metal", ["steel", "brass", AWKWARD]),
    ],
    [Derived("flux", "max(k, 1) * abs(double) ** 1.5 - -1 / 2")],
    [CONDITION],
)


def shown(points):
    return [[k, x, SPACE.inputs[2].categories[int(metal)]] for k, x, metal in points]


@pytest.mark.parametrize("rule", ["isotonic", "middle-out"])
def test_c_agrees_with_python(rule, tmp_path):
    rng = np.random.default_rng(0)
    runs, new = region.sample(SPACE, 30, rng), region.sample(SPACE, 50, rng)
    k, x, metal = runs.T
    ramp = np.clip(np.linspace(-1, 1, 6)[:, None] * [1, 2] + x[:, None, None], 0, 1)
    model = emulator.fit(
        shown(runs),
        {"up": ramp, "peak": np.log(k) + metal * x, "down": -ramp[:, :, 0]},
        domain=SPACE,
        monotone={"up": "increasing", "down": "decreasing"},
        along={"up": 1},
        bounds={"up": (0, 1)},
        repair=rule,
    )
    verdicts, found = predict_in_c(list(model.values()), new, tmp_path)
    predictions = model.predict(shown(new))
    assert predictions["up"].repair.moved and predictions["down"].repair.moved
    expected = np.hstack([p.mean.reshape(50, -1) for p in predictions.values()])
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)
    assert set(verdicts) == {"inside"}
    verdicts, _ = predict_in_c(list(model.values()), [[11, 0, 0], [10, 1, 2]], tmp_path)
    assert verdicts == ["0.1 <= k <= 10", CONDITION]


@pytest.mark.parametrize("family", [None, *sorted({family.name for family in FAMILIES.values()})])
def test_every_family_and_the_default_have_a_c_form(family, tmp_path):
    X, new = np.random.default_rng(1).random((2, 30, 3))
    Y = np.column_stack([np.exp(3 * X[:, 0] * X[:, 1]), 2 + np.sin(7 * X[:, 2]), np.full(30, 0.3)])
    settings = {"correlation": family, "trend": "quadratic", "nugget": 1e-8} if family else {}
    model = emulator.fit(X, {"a": Y, "b": Y}, scale={"b": "log"}, domain=(0, 1), **settings)
    expected = np.hstack(list(model(new).values()))
    found = predict_in_c(list(model.values()), new, tmp_path)[1]
    assert (np.abs(found - expected) <= 1e-8 * np.tile(np.ptp(Y, axis=0), 2)).all()
