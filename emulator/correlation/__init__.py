"""Correlation functions.

Every family is a function of scaled gaps, rate_j (t_j - s_j), and perhaps of a shape for each
predictor. `kernel.py` adds input warps, main effects and a nugget to a family.
"""
