"""Finding the solver's own arguments in a command that starts with a launcher or an interpreter."""

import os
from collections.abc import Mapping, Sequence

from adapters.execution.dependencies import LAUNCHERS, installed_program, program_name
from adapters.execution.files import FileSnapshot, relative_name


def leading_words(
    command: Sequence[str], supplied: Mapping[str, FileSnapshot], search_path: str | None
) -> int:
    """How many of a command's arguments only start the solver, and are not its own.

    They are a launcher's options and the solver's name, or an interpreter's options and script.
    `supplied` holds the files of the run's folder.
    """

    def is_supplied_program(word: str) -> bool:
        own = supplied.get(relative_name(word) or "")
        return "/" in word and own is not None and os.access(own.path, os.X_OK)

    program, *arguments = command
    is_launcher = program_name(program) in LAUNCHERS
    if relative_name(program) in supplied and not any(map(is_supplied_program, arguments)):
        return 0
    options_only = True
    for count, word in enumerate(arguments, 1):
        if is_supplied_program(word) or (is_launcher and installed_program(word, search_path)):
            return count + leading_words(command[count:], supplied, search_path)
        if options_only and relative_name(word) in supplied and not is_launcher:
            return count
        if options_only and word in ("-c", "-m") and program_name(program).startswith("python"):
            return min(count + 1, len(arguments))
        options_only &= word.startswith("-")
    return 0
