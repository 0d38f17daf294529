"""Designs on the unit cube. Each returns a (runs, inputs) array and is repeatable for a seed."""

from emulator.design.detmax import entropy
from emulator.design.hypercube import lhs, maximin_lhs
from emulator.design.scores import score

__all__ = ["entropy", "lhs", "maximin_lhs", "score"]
