"""Kriging with derivatives as observations: Koehler and Owen (1996), section 4.5.

The observations are every run's value, and after them the derivatives. Each of those is taken at
one run, along a direction among the predictors.
"""
