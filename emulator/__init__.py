"""Kriging emulators: mathematics on arrays."""
