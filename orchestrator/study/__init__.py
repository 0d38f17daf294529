"""The study file: reading it, and checking all that can be checked before any run."""
