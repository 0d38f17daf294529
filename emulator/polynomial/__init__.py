"""Predictors that are polynomials: the Gaussian predictor's limit, and least squares."""
