"""The study file: reading it, and refusing whatever can be known to be wrong."""
