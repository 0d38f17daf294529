"""Designs that are built by a formula, for certain numbers of runs."""
