"""Compression molding of a car hood: a stand-in for TIMS, its adapter and its substitute's ends.

Nothing is imported here, so that the solver's process loads only what it uses.
"""
