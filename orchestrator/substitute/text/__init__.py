"""Drafting a text file, by matching its lines and numbers across runs.

`printout` splits a run's file into lines and numbers. `declared` marks those that the study reads.
`resampling` gives tables the same rows in every run. `matching` lines the runs up, with `diff` and
`rows`. `drafting` makes the draft, with `rewording`, `conditions` and `styles`.
"""
