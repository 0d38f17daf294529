"""Readers, each of which parses one output from a run's files, however the run was made."""
