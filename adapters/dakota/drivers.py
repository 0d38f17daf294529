"""The command lines of the analysis driver and its filters."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import SetupError

Command = Sequence[str | Path] | str | Path
_TOKENS = ("{PARAMETERS}", "{RESULTS}")


@dataclass(frozen=True)
class Driver:
    """An analysis driver or a filter: its key in `[simulator]`, and its program and arguments."""

    key: str
    words: tuple[str, ...]

    @classmethod
    def of(cls, key: str, given: Command) -> "Driver":
        """Split a single string as a shell would. Raises SetupError if there is no program."""
        try:
            words = shlex.split(given) if isinstance(given, str) else given
        except ValueError:
            words = []
        if not words:
            raise SetupError(
                f"simulator.{key} must be a program and its arguments, got {given!r}. "
                'Write it like ["python3", "driver.py"].'
            )
        return cls(key, (str(words),) if isinstance(words, Path) else tuple(map(str, words)))

    @property
    def label(self) -> str:
        """Its name in messages."""
        return f"the {self.key.replace('_', ' ')}"

    @property
    def file_arguments(self) -> tuple[str, ...]:
        """The arguments from the first that has a token, or from the option before that one."""
        arguments = self.words[1:]
        for i, word in enumerate(arguments):
            if any(token in word for token in _TOKENS):
                return arguments[i - (i > 0 and arguments[i - 1].startswith("-")) :]
        return ()


def with_file_names(words: Sequence[str], parameters: str, results: str) -> list[str]:
    """Replace the tokens {PARAMETERS} and {RESULTS} by the files' names."""
    return [word.replace(_TOKENS[0], parameters).replace(_TOKENS[1], results) for word in words]
