import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from emulator.model.repair import Repair, RepairReport

fields = arrays(float, (2, 4, 5), elements=st.floats(-10, 10))


def test_the_papers_rule_holds_the_middle():
    repaired = Repair(0, direction=1, rule="middle-out")(np.array([[-1.0, 5, 3, 2, 4]]))
    assert repaired.tolist() == [[0, 3, 3, 3, 4]]


@given(fields)
def test_isotonic_is_the_min_max_of_window_means(values):
    def nearest(row, i):
        ends = range(i, len(row))
        return max(min(row[a : b + 1].mean() for b in ends) for a in range(i + 1))

    expected = [[nearest(row, i) for i in range(5)] for row in values.reshape(-1, 5)]
    repaired = Repair(direction=1, axis=1)(values)
    np.testing.assert_allclose(repaired.reshape(-1, 5), expected, atol=1e-12)


@pytest.mark.parametrize("rule", ["isotonic", "middle-out"])
@given(fields, st.sampled_from([1, -1]), st.sampled_from([0, 1]))
def test_repair_gives_order_and_bounds_and_then_rests(rule, values, direction, axis):
    repair = Repair(-3, 4, direction, axis, rule)
    repaired = repair(values)
    assert (direction * np.diff(repaired, axis=axis + 1) >= 0).all()
    assert repaired.min() >= -3 and repaired.max() <= 4
    np.testing.assert_array_equal(repair(repaired), repaired)


def test_the_report_counts_and_measures():
    raw = np.array([[-1.0, 4, 2, 5]])
    report = RepairReport.between(raw, Repair(0.5, direction=1)(raw))
    assert (report.total, report.moved, report.largest) == (4, 3, 1.5)
    assert "3 of 4 values, by 1.2 on average and 1.5 at most" in str(report)
