"""Designs that are optimal for a Gaussian process prior."""
