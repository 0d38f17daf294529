"""Two-level fractional factorials (Mitchell, Morris and Ylvisaker 1995).

A fraction of 2^m runs is held as one m-bit number a factor, its column of the Hadamard matrix.
An effect's column is the exclusive or of its factors', and effects that share one are aliased.
"""

from emulator.design.factorial.fractions import Fraction, fraction

__all__ = ["Fraction", "fraction"]
