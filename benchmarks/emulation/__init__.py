"""The default fit beside other Gaussian-process libraries."""
