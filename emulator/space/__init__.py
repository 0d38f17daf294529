"""A simulator's inputs: their ranges, what is derived from them, and the region of interest."""
