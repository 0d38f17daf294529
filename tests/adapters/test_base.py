from pathlib import Path

from adapters.base import Setup


def test_an_input_may_reach_the_simulator_through_a_chain_of_derived_values():
    sources = {"area": ("a", "b"), "half": ("area",)}
    setup = Setup(Path(), ("a", "b", "c"), ("area", "half", "unknown"), derived_from=sources)
    assert setup.unused_inputs(["b"]) == ["a", "c"]
    assert setup.unused_inputs(["half"]) == ["c"]
    assert setup.unused_inputs(["unknown"]) == []
