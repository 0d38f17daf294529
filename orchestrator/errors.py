"""Errors whose message is all that a user needs to see."""


class StudyError(ValueError):
    """Bad input: the study, an argument or a folder. The command line exits with 2."""


class CampaignError(RuntimeError):
    """The job could not be done, though the input was well formed. The exit code is 1."""


class Stopped(Exception):
    """`simdouble stop` asked the campaign to end. That is no error."""
