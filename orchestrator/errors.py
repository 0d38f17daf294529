"""The errors that a campaign raises, and the exceptions by which it ends early."""

from typing import Any


class StudyError(ValueError):
    """Bad input: a mistake in the study, in an argument, or in a results folder.

    The message names what is wrong and gives the remedy. The command line prints it and exits
    with 2.

    See Also
    --------
    CampaignError : The input was valid, but the work could not be done.

    Examples
    --------
    >>> from orchestrator import Study, StudyError
    >>> try:
    ...     Study(simulator={"adapter": "manual"}, inputs={"k": {"range": [10, 1]}})
    ... except StudyError as error:
    ...     print(error)
    study: inputs.k.range must be increasing, got [10, 1]. Did you mean [1, 10]?
    """


class CampaignError(RuntimeError):
    """The input was valid, but the campaign could not be finished.

    For example, every run failed, the disk is full, no Dask scheduler answers, or another campaign
    is using the results folder. Finished runs are kept, and running again resumes. The command
    line prints the message and exits with 1.

    See Also
    --------
    StudyError : The input was not valid.
    """


class Stopped(Exception):
    """`simdouble stop` asked the campaign to end. This is not a failure."""


class OutOfBudget(Exception):
    """The study's budget allows no more runs. The campaign finishes with the runs that it has."""


class RunsWanted(Exception):
    """An ask-and-tell campaign needs the user to run these points, given by run number."""

    def __init__(self, points: dict[int, Any]) -> None:
        self.points = points
