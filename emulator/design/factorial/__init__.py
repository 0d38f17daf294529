"""Two-level fractional factorials (Mitchell, Morris and Ylvisaker 1995).

A fraction of 2^m runs is stored as one m-bit number for each factor: the number of its column in
the Hadamard matrix. An effect's column is the exclusive or of its factors' columns. Effects that
share a column are aliased.
"""

from emulator.design.factorial.fractions import Fraction, fraction

__all__ = ["Fraction", "fraction"]
