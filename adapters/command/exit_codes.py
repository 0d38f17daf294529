"""Which exit codes are good, and the record of them that lets a run be judged again."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from adapters.command.steps import SOLVER, Step
from adapters.errors import ReadFailure, RunFailure, SetupError
from adapters.execution.process import describe_exit, exit_failure, last_words

RECORD = ".exit-codes"
"""JSON, by step. It leaves out zeros, so most runs have no such file."""
_ROLES = ("before", SOLVER, "after")


class ExitCodes:
    """`given` is a list for the solver, or a table of lists for before, command and after."""

    def __init__(self, given: object, steps: Sequence[Step]) -> None:
        by_role: Mapping[str, Any] = given if isinstance(given, Mapping) else {SOLVER: given}
        if not all(role in _ROLES and _are_codes(codes) for role, codes in by_role.items()):
            raise SetupError(
                f"simulator.exit_codes must list whole numbers from 0 to 255, got {given!r}. "
                "Write it like [0, 1], or by step like { command = [0, 1], after = [0, 2] }."
            )
        self._steps = steps
        self._good = {s.label: tuple(by_role.get(s.label.partition("[")[0], [0])) for s in steps}

    def note(self, step: Step, code: int, codes: dict[str, int], workdir: Path) -> None:
        """Add a step's code to the run's `codes`. Raises RunFailure if the run cannot end."""
        if code < 0:
            raise exit_failure(step.name, code, last_words(workdir))
        if step is not self._steps[-1] and code not in self._good[step.label]:
            raise RunFailure(self._complaint(step, code, workdir))
        if code:
            codes[step.label] = code
            (workdir / RECORD).write_text(json.dumps(codes))

    def judge(self, folder: Path) -> None:
        try:
            codes = json.loads((folder / RECORD).read_bytes())
        except FileNotFoundError:
            codes = {}
        for step in self._steps:
            if (code := codes.get(step.label, 0)) not in self._good[step.label]:
                raise ReadFailure(self._complaint(step, code, folder))

    def _complaint(self, step: Step, code: int, folder: Path) -> str:
        good = self._good[step.label]
        rule = f", and simulator.exit_codes allows {list(good)}" if good != (0,) else ""
        return f"{step.name} {describe_exit(code)}{rule}.{last_words(folder)}"


def _are_codes(codes: object) -> bool:
    if not isinstance(codes, list | tuple) or not codes:
        return False
    return all(type(code) is int and 0 <= code <= 255 for code in codes)
