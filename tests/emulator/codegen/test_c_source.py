import runpy

import numpy as np
import pytest

import emulator
from benchmarks.emulation.standard import spill
from emulator.codegen.layout import rounding_bound
from emulator.codegen.python_module import python_source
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
    verdicts, found, _ = predict_in_c(list(model.values()), new, tmp_path)
    predictions = model.predict(shown(new))
    assert predictions["up"].repair.moved and predictions["down"].repair.moved
    expected = np.hstack([p.mean.reshape(50, -1) for p in predictions.values()])
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)
    assert set(verdicts) == {"inside"}
    verdicts, *_ = predict_in_c(list(model.values()), [[11, 0, 0], [10, 1, 2]], tmp_path)
    assert verdicts == ["0.1 <= k <= 10", CONDITION]


def random_model(seed, family):
    """Of a seeded kind: its size, warps, groups, logarithms, gaps, trend and repair all vary."""
    rng = np.random.default_rng(seed)
    inputs, runs = rng.integers(1, 5), rng.integers(12, 45)
    X, new = rng.random((2, runs, inputs))
    Y = np.exp(np.sin(X @ rng.normal(size=(inputs, 3)) * [1, 2, 4])) + np.arange(3)
    Y[:, 1] = Y[:, 1] if seed % 2 else 2.3
    field = np.where(rng.random(Y.shape) < 0.1 * (seed % 3 == 0), np.nan, Y)
    settings = (
        {"correlation": family, "starts": 1, "trend": ["constant", "linear"][seed % 2]}
        if family
        else {}
    )
    outputs = {"one": Y[:, 0], "field": field}
    options = {"scale": {"field": ["log", "linear"][seed % 4 // 2]}, "bounds": {"one": (0.5, None)}}
    return emulator.fit(X, outputs, domain=(0, 1), **options, **settings), new


def assert_exports_agree(model, new, folder, compiler="gcc"):
    (folder / "exported.py").write_text(python_source(list(model.values()), "", named=True))
    in_python = runpy.run_path(folder / "exported.py")["predict"](new, sd=True)
    _, *in_c = predict_in_c(list(model.values()), new, folder, compiler)
    first = 0
    for name, expected in model.predict(new).items():
        size, span = (
            expected.mean[0].size,
            np.ptp(model[name].observed[~np.isnan(model[name].observed)]),
        )
        from_c = [part[:, first : first + size].reshape(expected.mean.shape) for part in in_c]
        for mean, sd in (from_c, [part[name] for part in in_python]):
            np.testing.assert_allclose(
                mean, expected.mean, rtol=0, atol=rounding_bound(model[name]) * span
            )
            np.testing.assert_allclose(sd, expected.sd, rtol=0.01, atol=1e-6 * span)
        first += size


NAMES = sorted({family.name for family in FAMILIES.values()})
MORE = [pytest.param(seed, None, marks=pytest.mark.full) for seed in range(20, 60)]


@pytest.mark.filterwarnings("ignore::emulator.EmulatorWarning")
@pytest.mark.parametrize(("seed", "family"), [*enumerate([None] * 4 + NAMES), *MORE])
def test_every_kind_of_model_is_the_same_in_c_and_python(seed, family, tmp_path):
    model, new = random_model(seed, family)
    assert family or rounding_bound(model["one"]) == 1e-8
    assert_exports_agree(model, new, tmp_path, ["gcc", "clang"][seed % 2])


def test_a_compressed_field(tmp_path):
    X = emulator.design.lhs(100, 4)
    model = emulator.fit(X, {"spill": spill(X, 40, 60)}, domain=(0, 1))
    assert "compressed to rank" in model.summary()
    assert_exports_agree(model, X[:9] * 0.9, tmp_path)
