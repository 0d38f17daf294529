"""Readers take one output from a folder of files. They know nothing of how it was run."""
