"""Adaptive (sequential) designs, which choose new runs with the fitted emulator."""
