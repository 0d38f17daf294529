"""Sequential designs, which choose new runs with a fitted model."""
