"""Correlation functions (kernels).

Every family is a function of the scaled differences rate_j (t_j - s_j), where a rate is an inverse
length scale. Some families have a second hyperparameter for each predictor, called its shape.
`kernel.py` adds input warps, main effects and a nugget to a family.
"""
