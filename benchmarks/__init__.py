"""Benchmarks of speed, memory and accuracy. docs/benchmarks.md lists the commands and the results.

Each benchmark's docstring gives its method. Times on a shared machine vary by up to a factor of
two, so a time is reported beside that of a reference measured in the same run.
"""
