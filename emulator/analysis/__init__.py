"""Analyses of a fitted emulator: sensitivity, propagation, optimization and calibration.

Each returns an answer that includes the emulator's own uncertainty.
"""
