"""The exceptions of adapters: errors in a study's setup, and failures of single runs."""

from collections.abc import Iterable
from difflib import get_close_matches


class SetupError(ValueError):
    """The study describes its simulator wrongly, so no run can be made.

    Raise it from an adapter's constructor or from `prepare`. Start the message with the study key
    at fault, then give the rule, the value received and a remedy. The command line prints the
    message without a traceback.

    Examples
    --------
    >>> from adapters import SetupError
    >>> print(SetupError("simulator.cells must be positive, got 0. Try 40."))
    simulator.cells must be positive, got 0. Try 40.
    """


class RunFailure(Exception):
    """One run gave no result. The campaign records the message and goes on with the others.

    Parameters
    ----------
    *args : object
        The message, as for any exception. It should say why the run failed.
    signal : int, optional
        The number of the signal that killed the simulator's process, if one did.

    Attributes
    ----------
    signal : int or None
        The number of the signal that killed the simulator's process, such as 15 for SIGTERM. It is
        None for every other failure, including a timeout.

    Examples
    --------
    >>> from adapters import RunFailure
    >>> RunFailure("the solver did not converge.").signal is None
    True
    >>> RunFailure("the solver was killed.", signal=9).signal
    9
    """

    signal: int | None = None  # For a subclass whose constructor does not call this one.

    def __init__(self, *args: object, signal: int | None = None) -> None:
        super().__init__(*args)
        self.signal = signal


class RunTimeout(RunFailure):
    """The run was killed because it reached its time limit."""


class SimulatorChanged(RunFailure):
    """The simulator's files changed during the campaign, so no further run can be trusted."""


class ReadFailure(RunFailure):
    """The simulator finished, but no result could be read from its files.

    Corrected readers may still find a result in the same files, without a new run.
    """


class RunInterrupted(Exception):
    """The run was killed because the campaign is stopping. It has not failed and stays pending."""


def closest_match(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that `word` is probably a misspelling of, ignoring case, or None."""
    by_folded = {choice.lower(): choice for choice in known}
    matches = get_close_matches(word.lower(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the closest known word, or lists them all if none is near."""
    choices = list(known)
    if (match := closest_match(word, choices)) is not None:
        return f'Did you mean "{match}"?'
    return f"Choose from: {', '.join(choices)}." if choices else "There is none to choose from."
