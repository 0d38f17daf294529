"""What a run's folder holds before the program starts."""

import stat
from collections.abc import Mapping, Sequence
from pathlib import Path

from adapters.command.template import TemplateFile
from adapters.errors import SetupError
from adapters.files import Original, SuppliedFiles, existing, name_within
from adapters.process import STDERR, STDOUT
from adapters.seam import Point, Setup

_KEY = "simulator.templates"


class InputFiles:
    """The listed files and the filled templates."""

    def __init__(
        self, setup: Setup, files: Sequence[str | Path], templates: Mapping[str, str | Path]
    ) -> None:
        self.supplied = SuppliedFiles(setup.folder, files)
        self.templates: dict[str, TemplateFile] = {}
        self._modes: dict[str, int] = {}
        self._digests: dict[str, str] = {}
        for target, source in templates.items():
            name = self._target_name(target)
            original = Original.at(_KEY, existing(_KEY, setup.folder, source))
            known = [*setup.inputs, *setup.derived]
            content = original.path.read_bytes()
            self.templates[name] = TemplateFile.parse(content, known, _KEY, str(source))
            self._modes[name] = stat.S_IMODE(original.path.stat().st_mode) | stat.S_IWUSR
            self._digests[name_within(source) or f"the template of {name}"] = original.digest
            self.supplied.leave_out(name)

    def _target_name(self, target: str) -> str:
        name = name_within(target)
        if name is None or name in (STDOUT, STDERR):
            raise SetupError(
                f"{_KEY} must write inside the run's folder, and not to {STDOUT} or {STDERR}, "
                f'got "{target}". Write it like {{ "deck.in" = "deck.template" }}.'
            )
        if name in (*self.supplied.listed, *self.supplied.folders, *self.templates):
            raise SetupError(
                f'{_KEY} writes "{name}", which simulator.files or another template also '
                "provides. Remove one of them."
            )
        return name

    def reserve_for_output(self, output: str, file: str) -> None:
        """See that no file from before the run can be read as its result."""
        if file in (*self.supplied.listed, *self.templates):
            raise SetupError(
                f'outputs.{output}.file must be written by the run, but "{file}" is there before '
                "it starts. Remove it from simulator.files or simulator.templates."
            )
        self.supplied.leave_out(file)

    def digests(self) -> dict[str, str]:
        return self.supplied.digests() | self._digests

    def write(self, point: Point, workdir: Path) -> None:
        self.supplied.copy_to(workdir)
        for name, template in self.templates.items():
            path = workdir / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(template.fill(point))
            path.chmod(self._modes[name])
