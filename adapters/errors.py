"""What can go wrong: before any run, or in one."""

from collections.abc import Iterable
from difflib import get_close_matches


class SetupError(ValueError):
    """The study describes its simulator wrongly. The message starts with the key at fault."""


class RunFailure(Exception):
    """One run gave no result. The message says why; the other runs go on."""

    signal: int | None = None  # For a subclass whose constructor does not call this one.

    def __init__(self, *args: object, signal: int | None = None) -> None:
        super().__init__(*args)
        self.signal = signal


class RunTimeout(RunFailure):
    """The run was ended at its time limit."""


class SimulatorChanged(RunFailure):
    """The simulator's own files changed under the campaign, so no further run can be trusted."""


class ReadFailure(RunFailure):
    """The simulator ran to its end, but its files give no result. Other readers might find one."""


class RunInterrupted(Exception):
    """We ended the run because the campaign is stopping. It has not failed and stays to be run."""


def closest_match(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is probably a misspelling of, ignoring case, or None."""
    by_folded = {choice.lower(): choice for choice in known}
    matches = get_close_matches(word.lower(), by_folded, n=1)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence offering the known word nearest to a misspelt one, or else all of them."""
    choices = list(known)
    if (match := closest_match(word, choices)) is not None:
        return f'Did you mean "{match}"?'
    return f"Choose from: {', '.join(choices)}." if choices else "There is none to choose from."
