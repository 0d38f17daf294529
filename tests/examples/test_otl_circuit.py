"""The push-pull circuit: its closed form against the network, and the whole study."""

import numpy as np
import pytest

from tests.examples.bundled import assert_draws, errors_on_fresh_runs, example_module, run_example

circuit = example_module("otl-circuit", "circuit")


def nodal_midpoint(rb1, rb2, rf, rc1, rc2, beta, other_gains):
    """Modified nodal analysis. A transistor is a fixed drop, and a gain on its base current."""
    nodes = ["ground", "supply", "bias", "feedback", "drive", "tap", "output base", "midpoint"]
    unknowns = [*nodes, "source", "input", "driver", "output"]
    unit = dict(zip(unknowns, np.eye(len(unknowns)), strict=True))

    def across(a, b):
        return unit[a] - unit[b]

    matrix = np.outer(unit["supply"], unit["source"]) + np.outer(unit["source"], unit["supply"])
    known = 12 * unit["source"]
    for a, b, resistance in [
        ("supply", "bias", rb1),
        ("bias", "ground", rb2),
        ("midpoint", "feedback", rf),
        ("drive", "ground", rc1),
        ("supply", "tap", 9),
        ("tap", "output base", rc2),
    ]:
        matrix += np.outer(across(a, b), across(a, b)) / resistance
    for name, collector, base, emitter, drop, gain in [
        ("input", "drive", "bias", "feedback", -0.74, other_gains),
        ("driver", "output base", "drive", "ground", 0.74, beta),
        ("output", "supply", "output base", "midpoint", 0.65, other_gains),
    ]:
        matrix += np.outer(across(collector, emitter) + across(base, emitter) / gain, unit[name])
        matrix += np.outer(unit[name], across(base, emitter))
        known += drop * unit[name]
    return np.linalg.solve(matrix[1:, 1:], known[1:])[unknowns.index("midpoint") - 1]


def test_the_closed_form_is_the_network_without_two_base_currents():
    low, high = [50, 25, 0.5, 1.2, 0.25, 50], [150, 70, 3, 2.5, 1.2, 300]
    for point in np.random.default_rng(0).uniform(low, high, size=(50, 6)):
        closed = circuit.midpoint_voltage(*point)
        assert closed == pytest.approx(nodal_midpoint(*point, other_gains=np.inf), rel=1e-12)
        assert 0 < nodal_midpoint(*point, other_gains=200) / closed - 1 < 0.03


@pytest.mark.slow
def test_the_study_predicts_runs_it_has_not_made(tmp_path):
    results = run_example("otl-circuit", tmp_path)
    assert results.dataset.sizes["run"] == 40
    assert errors_on_fresh_runs(results, ["midpoint"], 100)["midpoint"] < 0.03
    assert_draws(results, "midpoint.png")
