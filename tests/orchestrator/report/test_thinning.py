import numpy as np
import pytest

from orchestrator.report.thinning import kept_entries, thinned
from tests.emulator.alignment.support import NEW, error, fitted


@pytest.mark.parametrize(
    ("name", "tolerance"), [("beam", 1e-9), ("front", 0.01), ("travelling", 0.02), ("mesh", 0.1)]
)
def test_a_thinned_aligned_field_is_close_to_the_whole(name, tolerance):
    model = fitted(name)
    entries = kept_entries(model, model.observed[0].size // 2)
    small = thinned(model, entries)
    assert small.observed.size <= model.observed.size / 2
    assert error(small(NEW), model(NEW)[np.ix_(range(len(NEW)), *entries)]) < tolerance
