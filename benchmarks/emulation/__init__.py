"""The default fit beside other Gaussian process libraries, which are called the peers.

`problems` and `cases` define the data, `peers` sets up each library, `scores` and `accuracy`
measure the errors, `report` prints them, and `speed` measures time and memory.
"""
