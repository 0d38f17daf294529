"""Errors whose message is all that a user needs to see."""

from typing import Any


class StudyError(ValueError):
    """Bad input: the study, an argument or a folder. The command line exits with 2."""


class CampaignError(RuntimeError):
    """The job could not be done, though the input was well formed. The exit code is 1."""


class Stopped(Exception):
    """`simdouble stop` asked the campaign to end. That is no error."""


class OutOfBudget(Exception):
    """The study's budget allows no more runs. The campaign ends with those that it has."""


class RunsWanted(Exception):
    """A campaign run by hand can go no further without these points, by run number."""

    def __init__(self, points: dict[int, Any]) -> None:
        self.points = points
