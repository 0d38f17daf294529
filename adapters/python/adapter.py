"""The `python` adapter."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from adapters.base import Adapter, Point, Setup
from adapters.execution.files import SuppliedFiles
from adapters.python.calling import Outputs
from adapters.python.runners import InProcessRunner, SubprocessRunner


class PythonAdapter(Adapter):
    """Calls `function`, given as "model.py:f", "package.module:f" or a callable.

    `parameters` are fixed keyword arguments. `files` are copied into each run's folder.
    """

    def __init__(
        self,
        function: str | Callable[..., Any],
        parameters: Mapping[str, Any] | None = None,
        files: Sequence[str | Path] = (),
    ) -> None:
        self.function = function
        self.parameters = dict(parameters or {})
        self.files = tuple(files)

    def prepare(self, setup: Setup) -> None:
        self.close()
        self._derived = setup.derived
        self._supplied = SuppliedFiles(setup.folder, self.files)
        self._runner = (
            SubprocessRunner(self.function, self.parameters, setup)
            if isinstance(self.function, str)
            else InProcessRunner(self.function, self.parameters, setup)
        )

    def run(self, point: Point, workdir: Path) -> Outputs:
        self._supplied.copy_to(workdir)
        return self._runner.run(point, workdir)

    def fingerprint(self) -> dict[str, str]:
        return self._supplied.digests() | self._runner.digests

    def derived_used(self) -> tuple[str, ...] | None:
        keywords = self._runner.call.keywords
        return None if keywords is None else tuple(n for n in self._derived if n in keywords)

    def close(self) -> None:
        if hasattr(self, "_runner"):
            self._runner.close()
