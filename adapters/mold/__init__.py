"""Compression molding of a car hood: a stand-in for TIMS, with its adapter and substitute.

TIMS is the simulator in section 3 of Mitchell and Morris (1992). Nothing is imported here, so that
the solver's process loads only what it uses.
"""
