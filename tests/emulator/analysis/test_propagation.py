import tracemalloc

import numpy as np
import pytest
from scipy import stats

import emulator
from emulator import InputError


def truth(a, b, metal):
    return np.exp(a) * (1 + b) + (np.asarray(metal) == "tin")


@pytest.fixture(scope="module")
def model():
    unit = emulator.design.lhs(40, 2)
    X = {"a": 2 * unit[:, 0], "b": unit[:, 1], "metal": ["lead", "tin"] * 20}
    outputs = {"y": truth(**X), "T": truth(**X)[:, None] * [1, -2]}
    return emulator.fit(X, outputs, domain={"a": (0, 2), "b": (0, 1)})


@pytest.mark.parametrize(
    ("given", "b"),
    [
        ({"triangular": [0, 0.2, 1]}, stats.triang(0.2)),
        ({"lognormal": [0.2, 0.25]}, stats.lognorm(0.25, scale=0.2)),
        ({"uniform": [0.5, 0.7]}, stats.uniform(0.5, 0.2)),
        (stats.beta(2, 3), stats.beta(2, 3)),
    ],
)
def test_it_agrees_with_monte_carlo_on_the_true_function(model, given, b):
    rng, count = np.random.default_rng(1), 400_000
    metal = rng.choice(["lead", "tin"], count, p=[0.25, 0.75])
    direct = truth(rng.normal(1, 0.15, count), b.rvs(count, random_state=rng), metal)
    spread = {"a": {"normal": [1, 0.15]}, "b": given, "metal": {"weights": [1, 3]}}
    found = emulator.propagate(model, "y", distributions=spread, threshold=5, count=40_000)
    assert (found.mean, found.sd) == pytest.approx((direct.mean(), direct.std()), abs=0.015)
    assert found.quantiles[0.95].value == pytest.approx(np.quantile(direct, 0.95), abs=0.04)
    assert found.chance.value == pytest.approx(np.mean(direct > 5), abs=0.01)
    assert found.chance.low <= found.chance.value <= found.chance.high


def test_fixed_inputs_leave_only_the_emulators_spread(model):
    point = {"a": 1.9, "b": 0.05, "metal": "tin"}
    found, there = (
        emulator.propagate(model, "T", distributions=point, count=9),
        model["T"].predict(point),
    )
    np.testing.assert_allclose(
        [found.mean, found.sd_emulator], [there.mean[0], there.sd[0]], rtol=1e-3
    )
    assert found.sd_inputs.max() < 1e-6 and "[1]" in str(found)


def test_samples_beyond_the_ranges_are_left_out_with_a_warning(model):
    samples = {"a": [0.5, 1.5, 9, 1], "b": [0.5] * 4, "metal": ["lead"] * 4}
    with pytest.warns(emulator.EmulatorWarning, match="25% of the samples"):
        found = emulator.propagate(model, "max(T)", samples=samples)
    assert found.mean == pytest.approx(1.5 * np.exp([0.5, 1.5, 1]).mean(), abs=0.01)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"aa": 1}, 'Did you mean "a"'),
        ({"a": {"normal": [1, 0]}}, "sd > 0"),
        ({"a": {"normal": "wide"}}, "sd > 0"),
        ({"a": {"gauss": [1, 1]}}, "cannot be"),
        ({"metal": {"weights": [1]}}, "2 levels"),
        ({"a": 7}, "No sample"),
    ],
)
def test_bad_distributions(model, given, message):
    with pytest.raises(InputError, match=message):
        emulator.propagate(model, "y", distributions=given)


def test_memory_does_not_grow_with_the_samples():
    x = np.linspace(0, 1, 5)
    model = emulator.fit(x, x[:, None] * np.arange(1, 41), correlation="matern")
    tracemalloc.start()
    found = emulator.propagate(model, count=1_000_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.count == 1_000_000 and peak < 500e6  # All the estimates would take 1.3 GB.
