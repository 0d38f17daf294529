"""The error that makes a campaign fall back on a CSV substitute."""


class NoNativeSubstitute(Exception):
    """No substitute can read and write this simulator's files. The message says why."""
