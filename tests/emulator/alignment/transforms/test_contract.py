"""What every transform must do. A new one in the catalogue is tested with no change here."""

import numpy as np
import pytest

from emulator.alignment.assembly import Parts
from emulator.alignment.decomposition import knot_part, sized
from emulator.alignment.registration import Registration
from emulator.alignment.transforms.catalogue import TRANSFORMS, candidates
from tests.emulator.alignment import support
from tests.emulator.alignment.support import RUNS, error, field_of

VIEWS = [
    ("beam", ()),
    ("front", (0,)),
    ("two_peaks", (0,)),
    ("ringing", (0,)),
    ("late_front", (0,)),
    ("travelling", (0,)),
    ("grid", (0, 1)),
    ("mesh", (0,)),
]
VALUES = {name: support.FIELDS[name](RUNS) for name, _ in VIEWS}
FIELDS = {name: field_of(VALUES[name], moving) for name, moving in VIEWS}
KINDS = pytest.mark.parametrize("kind", TRANSFORMS, ids=lambda kind: kind.__name__)


def variants(kind):
    found = [(name, own) for name, field in FIELDS.items() for own in kind.candidates(field)]
    assert found, "no field here suits it: add one"
    return found


@KINDS
def test_knots_are_ordered_and_span_the_axis(kind):
    for name, transform in variants(kind):
        field = FIELDS[name]
        knots = transform.knots(field)
        assert len(knots) == len(field.lines)
        for own in knots:
            assert own.shape[:2] == (len(RUNS), 1 if transform.shared else field.values.shape[1])
            whole = own[~np.isnan(own).any(axis=2)]
            assert len(whole) >= len(RUNS) / 3 and (np.diff(whole) >= 0).all()
            assert whole[:, 0].max() <= 1e-12 and whole[:, -1].min() >= 1 - 1e-12
        assert all(axis in transform.describe(field) for axis in field.names)


@KINDS
def test_the_parts_give_the_runs_back(kind):
    for name, transform in variants(kind):
        field, values = FIELDS[name], np.asarray(VALUES[name]).reshape(len(RUNS), -1)
        registration = Registration.of(field, transform.knots(field), RUNS)
        assembly, knots = knot_part(field, registration)
        parts = sized(registration, knots, "about zero", -1.0, RUNS)
        places = np.empty((len(RUNS), 0))
        if registration.knots:
            places = np.concatenate(registration.knots, axis=2).reshape(len(RUNS), -1)
        shape = (registration.filled.reshape(len(RUNS), -1) + 1) / parts.size.values
        found = assembly(Parts(places - assembly.knot_origin, -1, parts.size.values, shape))
        assert error(found, (values - values.min()) / np.ptp(values)) < 0.1, (name, transform)


@KINDS
def test_knots_depend_neither_on_units_nor_on_the_order_of_the_runs(kind):
    for name, transform in variants(kind):
        other = field_of(VALUES[name][::-1] * 1e6 + 3e6, dict(VIEWS)[name])
        for own, same in zip(transform.knots(FIELDS[name]), transform.knots(other), strict=True):
            np.testing.assert_allclose(own, same[::-1], atol=2e-3, err_msg=f"{name}, {transform}")


@KINDS
def test_flat_runs_give_no_warning_and_no_infinity(kind):
    for name, transform in variants(kind):
        values = VALUES[name].copy()
        values[:3] = 0
        for own in transform.knots(field_of(values, dict(VIEWS)[name])):
            assert not np.isinf(own).any() and not np.isnan(own).all(axis=0).any()


def test_each_variant_is_either_a_scout_or_not():
    for field in FIELDS.values():
        scouts, others = list(candidates(field, True)), list(candidates(field, False))
        every = [own for kind in TRANSFORMS for own in kind.candidates(field)]
        assert 1 <= len(scouts) <= 2 and len(scouts) + len(others) == len(every)
        assert {*scouts, *others} == set(every)
