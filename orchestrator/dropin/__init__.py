"""A program that reads and writes a simulator's own files, derived from its templates and runs."""


class NoDropIn(Exception):
    """This study can have none. The message says why."""
