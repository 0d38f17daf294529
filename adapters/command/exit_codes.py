"""Checking the exit codes of a run's steps, and recording them for later checks."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from adapters.command.steps import SOLVER, Step
from adapters.errors import ReadFailure, RunFailure, SetupError
from adapters.execution.process import describe_exit, exit_failure, quote_last_lines

EXIT_CODES_FILE = ".exit-codes"
"""The file in a run's folder that maps each step to its exit code, as JSON. Zeros are left out, so
most runs have no such file.
"""
_ROLES = ("before", SOLVER, "after")


class ExitCodes:
    """The exit codes that `simulator.exit_codes` allows for each step.

    `given` is a list for the solver, or a table of lists under before, command and after.
    """

    def __init__(self, given: object, steps: Sequence[Step]) -> None:
        by_role: Mapping[str, Any] = given if isinstance(given, Mapping) else {SOLVER: given}
        if not all(role in _ROLES and _are_codes(codes) for role, codes in by_role.items()):
            raise SetupError(
                f"simulator.exit_codes must list whole numbers from 0 to 255, got {given!r}. "
                "Write it like [0, 1], or by step like { command = [0, 1], after = [0, 2] }."
            )
        self._steps = steps
        self._allowed = {s.label: tuple(by_role.get(s.label.partition("[")[0], [0])) for s in steps}

    def record(self, step: Step, code: int, codes: dict[str, int], workdir: Path) -> None:
        """Add a step's exit code to `codes` and to the run's file of them.

        Raises RunFailure if the run cannot finish: the step was killed by a signal, or it failed
        and is not the last. The last step's code is left to `judge`.
        """
        if code < 0:
            raise exit_failure(step.name, code, quote_last_lines(workdir))
        if step is not self._steps[-1] and code not in self._allowed[step.label]:
            raise RunFailure(self._describe(step, code, workdir))
        if code:
            codes[step.label] = code
            (workdir / EXIT_CODES_FILE).write_text(json.dumps(codes))

    def judge(self, folder: Path) -> None:
        """Raise ReadFailure if a finished run recorded an exit code that is not allowed."""
        try:
            codes = json.loads((folder / EXIT_CODES_FILE).read_bytes())
        except FileNotFoundError:
            codes = {}
        for step in self._steps:
            if (code := codes.get(step.label, 0)) not in self._allowed[step.label]:
                raise ReadFailure(self._describe(step, code, folder))

    def _describe(self, step: Step, code: int, folder: Path) -> str:
        allowed = self._allowed[step.label]
        rule = f", and simulator.exit_codes allows {list(allowed)}" if allowed != (0,) else ""
        return f"{step.name} {describe_exit(code)}{rule}.{quote_last_lines(folder)}"


def _are_codes(codes: object) -> bool:
    if not isinstance(codes, list | tuple) or not codes:
        return False
    return all(type(code) is int and 0 <= code <= 255 for code in codes)
