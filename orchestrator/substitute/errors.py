"""Why a study's substitute cannot use the simulator's own files."""


class NoDropIn(Exception):
    """No substitute can read and write this simulator's files. The message says why."""
