import tracemalloc

import numpy as np
import pandas as pd
import pytest

import emulator
from emulator import EmulatorWarning, InputError
from emulator.design import lhs

X, NEW = lhs(24, 2), 0.05 + 0.9 * lhs(60, 2, seed=1)

pytestmark = pytest.mark.parametrize(
    "settings", [{}, {"correlation": "matern", "starts": 2}], ids=["default", "plain"]
)


def f(points):
    return np.sin(3 * points[:, 0]) + points[:, 1] ** 2


def assert_sound(model, points=NEW, truth=None, tolerance=0.02):
    found = model.predict(points)
    np.testing.assert_allclose(
        found.mean, f(NEW) if truth is None else truth, atol=tolerance, rtol=0
    )
    for sd in (found.sd, model.loo().sd):
        assert np.isfinite(sd).all() and (sd >= 0).all()
    assert model.loo().mean.shape == model.observed.shape


def test_equal_repeats_change_nothing(settings):
    twice = np.vstack([X, X[:10]])
    model = emulator.fit(twice, f(twice), **settings)
    np.testing.assert_array_equal(model(NEW), emulator.fit(X, f(X), **settings)(NEW))
    np.testing.assert_array_equal(model.loo().mean[24:], model.loo().mean[:10])


def test_clashing_repeats_are_noise(settings):
    with pytest.warns(EmulatorWarning, match="same inputs but different"):
        model = emulator.fit(np.vstack([X, X]), np.hstack([f(X) + 0.02, f(X) - 0.02]), **settings)
    assert_sound(model, tolerance=0.05)
    assert model.predict(X).sd.min() > 0.012


@pytest.mark.parametrize("gap", [1e-13, 1e-9, 1e-5])
def test_near_repeats(settings, gap):
    close = np.vstack([X, X + gap])
    model = emulator.fit(close, f(close), **settings)
    assert_sound(model)
    if not settings:
        assert model.cv_error > np.std(model(NEW) - f(NEW)) / np.std(f(NEW)) / 2


@pytest.mark.full
def test_a_dense_design(settings):
    dense = np.random.default_rng(0).random((800, 2))
    assert_sound(emulator.fit(dense, f(dense), progress=False, **settings), tolerance=1e-3)


def test_constant_responses_are_exact(settings):
    model = emulator.fit(X, np.column_stack([f(X) + 2, np.full(24, 0.1)]), scale="log", **settings)
    assert (model(NEW)[:, 1] == 0.1).all() and (model.predict(NEW).sd[:, 1] == 0).all()
    with pytest.warns(EmulatorWarning, match="same in every run"):
        alone = emulator.fit(X, np.full(24, 0.1), **settings)
    assert_sound(alone, truth=0.1, tolerance=0)
    assert alone.cv_error == 0 and "never vary" in alone.summary()


def test_a_constant_input(settings):
    with pytest.warns(EmulatorWarning, match="x3 is the same in every run"):
        model = emulator.fit(np.column_stack([X, np.full(24, 7)]), f(X), **settings)
    assert_sound(model, np.column_stack([NEW, np.full(60, 7)]))
    with pytest.warns(EmulatorWarning, match="x3 = 8"):
        model([0.5, 0.5, 8])


@pytest.mark.parametrize("responses", [1, 5])
def test_missing_values(settings, responses):
    def many(points):
        return f(points)[:, None] + np.arange(responses) * points[:, :1]

    Y = np.where(np.random.default_rng(0).random((24, responses)) < 0.12, np.nan, many(X))
    Y[3] = np.nan
    with pytest.warns(EmulatorWarning, match="missing values"):
        model = emulator.fit(X, Y, **settings)
    assert_sound(model, truth=many(NEW), tolerance=0.06)
    np.testing.assert_allclose(model.loo().mean, many(X), atol=0.25)


@pytest.mark.parametrize(
    ("x_scale", "x_offset", "y_scale", "y_offset"), [(1e-12, 0, 1e-14, 0), (1, 1e6, 1, 1e8)]
)
def test_extreme_units(settings, x_scale, x_offset, y_scale, y_offset):
    model = emulator.fit(X * x_scale + x_offset, f(X) * y_scale + y_offset, **settings)
    assert_sound(model, NEW * x_scale + x_offset, f(NEW) * y_scale + y_offset, 0.02 * y_scale)


@pytest.mark.filterwarnings("ignore:.*little better")
@pytest.mark.parametrize("runs", [2, 3, 6])
def test_fewer_runs_than_inputs(settings, runs):
    wide = lhs(runs, 10)
    assert_sound(emulator.fit(wide, wide[:, 0], **settings), wide, wide[:, 0], tolerance=0.1)


def test_a_step(settings):
    def step(points):
        return (points[:, 0] > 0.5) + 0.0

    runs, away = lhs(50, 2), NEW[np.abs(NEW[:, 0] - 0.5) > 0.15]
    assert_sound(emulator.fit(runs, step(runs), **settings), away, step(away), tolerance=0.2)


def test_lists_integers_single_precision_and_frames(settings):
    whole = np.rint(1000 * X).astype(int)
    y = np.rint(1e4 * f(X)).astype(int)
    expected = emulator.fit(whole.astype(float), y.astype(float), **settings)(1000 * NEW)
    for given in [
        (whole.tolist(), y.tolist()),
        (whole, y),
        (whole.astype(np.float32), y.astype(np.float32)),
        (pd.DataFrame(whole, columns=["a", "b"]), pd.Series(y)),
    ]:
        np.testing.assert_array_equal(emulator.fit(*given, **settings)(1000 * NEW), expected)


def test_too_many_runs_are_refused_with_a_remedy(settings):
    with pytest.raises(InputError, match=r"at most 5,000 runs.*subset"):
        emulator.fit(lhs(5001, 2), np.arange(5001), **settings)


def test_many_points_take_bounded_memory(settings):
    model, points = emulator.fit(X, f(X), **settings), lhs(400_000, 2)
    tracemalloc.start()
    model.predict(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400_000 * 24 * 8
