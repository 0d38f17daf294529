import numpy as np
import pytest

import emulator
from benchmarks.emulation.varied import branin
from emulator import design
from emulator.space.regularity import on_a_lattice


def test_a_fit_to_a_lattice_warns():
    X = design.lattice(34, 2)
    with pytest.warns(emulator.EmulatorWarning, match="lattice"):
        emulator.fit(X, branin(X))


@pytest.mark.parametrize(
    ("method", "runs", "inputs"),
    [(design.grid, 36, 2), (design.fraction, 16, 6), (design.maximin_lhs, 15, 2)],
)
def test_other_designs_are_no_lattices(method, runs, inputs):
    assert not on_a_lattice(method(runs, inputs))


@pytest.mark.parametrize("runs", [35, 50])
def test_the_default_design_keeps_the_error_bars_honest(runs):
    """The best separated hypercubes of these sizes are lattices, on which half the bars miss."""
    X, fresh = design.maximin_lhs(runs, 2), design.lhs(500, 2)
    low, high = emulator.fit(X, branin(X), domain=(0, 1)).predict(fresh).interval(0.95)
    assert np.mean((low <= branin(fresh)) & (branin(fresh) <= high)) > 0.85
