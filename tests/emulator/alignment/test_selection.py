"""The default fit, as a user meets it, on fields that move and on fields that do not."""

import numpy as np
import pytest
import xarray as xr

import emulator
from emulator.alignment.surface import aligned_surface
from tests.emulator.alignment import support
from tests.emulator.alignment.support import NEW, PLACES, RUNS, error, fit_despite_gaps, fitted


@pytest.mark.parametrize("name", support.FIELDS)
def test_it_is_far_better_than_kriging_in_place_and_says_honestly_by_how_much(name):
    model, truth = fitted(name), np.asarray(support.FIELDS[name](NEW))
    found = model.predict(NEW)
    missed = error(found.mean, truth)
    assert missed < 0.5 * error(fitted(name, align=False)(NEW), truth)
    assert model.cv_error > 0.6 * missed
    low, high = found.interval()
    assert np.mean((low <= truth) & (truth <= high)) > 0.88
    assert np.sqrt(np.mean(found.sd**2)) < 6 * np.sqrt(np.mean((found.mean - truth) ** 2))
    assert error(model(RUNS), model.observed) < 0.5 * model.cv_error


def test_the_summary_says_what_was_done():
    assert "the runs were aligned" in fitted("front").summary()
    assert "divided by their size" in fitted("beam").summary()
    assert "along node" in fitted("mesh").summary()
    assert "the runs were" not in fitted("front", align=False).summary()
    assert {"knots", "shape"} <= {own["part"] for own in fitted("front").hyperparameters}


def test_the_band_is_widest_at_the_front_and_holds_it():
    found, truth = fitted("front").predict(NEW), support.front(NEW)
    at_front = np.abs(PLACES - 0.25 - 0.5 * NEW[:, :1]) < 0.03
    assert found.sd[at_front].mean() > 3 * found.sd[~at_front].mean()
    low, high = found.interval()
    assert ((low <= truth) & (truth <= high))[at_front].mean() > 0.85


def test_a_named_family_is_never_aligned_and_refuses_to_be():
    Y = support.front(RUNS)
    assert not aligned_surface(emulator.fit(RUNS, Y, correlation="matern", starts=1, align=False))
    with pytest.raises(emulator.InputError, match="align belongs to the default fit"):
        emulator.fit(RUNS, Y, correlation="matern", align=True)
    with pytest.raises(emulator.InputError, match="align must be true or false"):
        emulator.fit(RUNS, Y, align="no")


def test_unrelated_columns_come_to_no_harm_beside_one_that_scales():
    def columns(U):
        a, b, c = U.T
        small = [np.sin(k * U[:, k % 3]) + U[:, (k + 1) % 3] for k in range(1, 10)]
        return np.column_stack([1e6 * np.exp(6 * a - 4 * b + c), *small])

    default, plain = (
        emulator.fit(RUNS, columns(RUNS), domain=(0, 1), align=a) for a in (None, False)
    )
    np.testing.assert_array_equal(default(NEW), plain(NEW))


def test_uneven_and_shuffled_coordinates_are_followed():
    x = np.random.default_rng(0).random(150)
    Y = xr.DataArray(support.front(RUNS, x), {"depth": x}, ("run", "depth"))
    model = emulator.fit(RUNS, Y, domain=(0, 1))
    assert error(model(NEW), support.front(NEW, x)) < 0.03 and "along depth" in model.summary()


def test_noise_is_smoothed_and_kept_in_the_bars():
    rng = np.random.default_rng(0)
    noisy, fresh = (
        support.front(U) + 0.03 * rng.standard_normal((len(U), 120)) for U in (RUNS, NEW)
    )
    found = emulator.fit(RUNS, noisy, domain=(0, 1)).predict(NEW)
    assert np.sqrt(np.mean((found.mean - support.front(NEW)) ** 2)) < 0.03
    low, high = found.interval()
    assert 0.9 < np.mean((low <= fresh) & (fresh <= high)) < 0.998


@pytest.mark.parametrize("name", ["front", "grid", "mesh"])
def test_gaps_and_runs_that_were_cut_off(name):
    Y, rng = support.FIELDS[name](RUNS), np.random.default_rng(0)
    values = np.asarray(Y)
    values[rng.random(values.shape) < 0.01] = np.nan
    values[3, values.shape[1] * 9 // 10 :] = np.nan
    model = fit_despite_gaps(Y)
    assert error(model(NEW), support.FIELDS[name](NEW)) < 0.12
    assert np.isfinite(model.loo().sd).all() and np.isfinite(model.predict(NEW).sd).all()


def test_curves_that_end_at_a_cut_off():
    def discharge(U):
        capacity, resistance, _ = support.inputs(U)
        charge = 1 - PLACES / (0.55 + 0.42 * capacity)
        volts = 3.4 + 0.6 * charge - 0.1 * resistance - np.exp(-15 * np.maximum(charge, -0.1))
        return np.where(volts > 2.6, volts, np.nan)[:, :106]

    aligned, plain = (fit_despite_gaps(discharge(RUNS), align=own)(NEW) for own in (None, False))
    misses = [np.sqrt(np.nanmean((own - discharge(NEW)) ** 2)) for own in (aligned, plain)]
    assert misses[0] < 0.5 * misses[1]


def test_bounds_order_and_logarithms():
    settings = {"bounds": (0, 2), "monotone": "increasing"}
    found = emulator.fit(RUNS, support.front(RUNS), domain=(0, 1), **settings)(NEW)
    assert found.min() >= 0 and found.max() <= 2 and np.diff(found).min() >= 0
    logs = emulator.fit(RUNS, np.exp(5 * support.front(RUNS)), domain=(0, 1), scale="log")
    assert max(error(own, support.front(NEW)) for own in (found, np.log(logs(NEW)) / 5)) < 0.02


def test_a_front_may_pass_where_no_run_has_been_but_the_boundary_stays_exact():
    def ramp(U):
        place, _, height = support.inputs(U)
        return (1 + height) * np.clip((0.2 + 0.6 * place - PLACES) / 0.15, 0, 1) ** 2

    near = RUNS[RUNS[:, 0] < 0.9]
    model, far = emulator.fit(near, ramp(near), domain=(0, 1)), np.array([[1, 0.5, 0.5]])
    untouched = ~ramp(near).any(axis=0)
    assert ramp(far)[0, untouched].max() > 0.2
    np.testing.assert_allclose(model(far)[0, untouched], ramp(far)[0, untouched], atol=0.05)
    assert not model(NEW)[:, -1].any()


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_units_do_not_matter(factor):
    model = emulator.fit(RUNS, factor * support.front(RUNS), domain=(0, 1))
    assert error(model(NEW) / factor, support.front(NEW)) < 0.02
