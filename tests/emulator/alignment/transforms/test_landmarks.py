"""Each transform finds the places that it is meant to."""

import numpy as np

from emulator.alignment.transforms.affine import Affine
from emulator.alignment.transforms.departing import Departing
from emulator.alignment.transforms.fronts import Fronts
from emulator.alignment.transforms.morph import Morph
from emulator.alignment.transforms.variation import Variation
from tests.emulator.alignment import support
from tests.emulator.alignment.support import PLACES, RUNS, field_of

FRONTS = 0.25 + 0.5 * RUNS[:, 0]


def middle(knots):
    return knots[:, 0, knots.shape[2] // 2]


def test_variation_locates_a_front_between_nodes_and_through_noise():
    values = support.front(RUNS)
    noise = 0.02 * np.random.default_rng(0).standard_normal(values.shape)
    for given, cells in ((values, 0.1), (values + noise, 0.5)):
        (knots,) = Variation(2).knots(field_of(given, (0,)))
        np.testing.assert_allclose(middle(knots), FRONTS, atol=cells * PLACES[1])


def test_fronts_are_counted_and_followed_whatever_their_heights():
    field = field_of(support.two_peaks(RUNS), (0,))
    assert Fronts(4) in Fronts.candidates(field)
    halfway = Fronts(4).knots(field)[0][:, 0, 5::9]
    np.testing.assert_allclose(halfway[:, :2].mean(axis=1), 0.15 + 0.2 * RUNS[:, 0], atol=1e-3)
    np.testing.assert_allclose(halfway[:, 2:].mean(axis=1), 0.6 + 0.25 * RUNS[:, 1], atol=1e-3)


def test_a_run_that_lacks_a_front_is_left_to_the_others():
    values = support.front(RUNS) + support.front(RUNS[:, ::-1], PLACES * 4 - 3) / 2
    values[5] = support.front(RUNS[5:6])
    (knots,) = Fronts(2).knots(field_of(values, (0,)))
    assert np.isnan(knots[5, 0, 1:-1]).all() and np.isnan(knots).any(axis=(1, 2)).sum() <= 2


def test_a_front_beyond_the_axis_is_not_mistaken_for_another():
    (knots,) = Departing().knots(field_of(support.late_front(RUNS), (0,)))
    found, places = middle(knots), FRONTS / 0.65
    assert np.isnan(found[places > 1]).all()
    np.testing.assert_allclose(found[places < 0.85], places[places < 0.85], atol=2e-3)


def test_affine_recovers_the_frequency_without_slipping_a_cycle():
    (knots,) = Affine().knots(field_of(support.ringing(RUNS), (0,)))
    cycles = np.ptp(knots[:, 0], axis=1) * (25 + 20 * RUNS[:, 0])
    np.testing.assert_allclose(cycles, cycles.mean(), rtol=0.01)


def test_morph_finds_a_spot_on_a_grid_and_on_a_mesh():
    for field in (field_of(support.grid(RUNS), (0, 1)), field_of(support.mesh(RUNS), (0,))):
        centres = np.transpose([middle(own) for own in Morph(upwards=True).knots(field)])
        np.testing.assert_allclose(centres, 0.3 + 0.4 * RUNS[:, :2], atol=0.02)
