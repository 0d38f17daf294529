"""What a run's folder holds before the program starts."""

import os
import stat
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from adapters.base import Point, Setup
from adapters.errors import SetupError, suggestion
from adapters.execution.files import Original, SuppliedFiles, existing, folders_above, name_within
from adapters.execution.process import STDERR, STDOUT
from adapters.templating.template import TemplateFile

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
            self._modes[name] = original.mode | stat.S_IWUSR
            self._digests[name_within(source) or f"the template of {name}"] = original.digest
            self.supplied.leave_out(name)
        self._folders = folders_above(self.templates)
        self._results: list[str] = []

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

    def __contains__(self, name: object) -> bool:
        return name in self.templates or name in self.supplied.originals

    def reserve_for_result(self, key: str, file: str) -> None:
        """See that no file from before the run can be read as its result."""
        if file in (*self.supplied.listed, *self.templates):
            raise SetupError(
                f'{key} must be written by the run, but "{file}" is there before '
                "it starts. Remove it from simulator.files or simulator.templates."
            )
        self.supplied.leave_out(file)
        self._results.append(file)

    def arrange(self, programs: Collection[str], copy: Sequence[str | Path]) -> None:
        """Settle what is linked and what is executable. `copy` names what is never linked."""
        known = [*self.supplied.originals, *self.supplied.folders]
        copied = [name_within(given) or Path(given).name for given in copy]
        for name in copied:
            if name not in known:
                raise SetupError(
                    f'simulator.copy must name what simulator.files holds, got "{name}". '
                    + suggestion(name, known)
                )
        self.supplied.link_large(programs, copied)
        for name in self.templates.keys() & programs:
            self._modes[name] |= stat.S_IXUSR

    def digests(self) -> dict[str, str]:
        return self.supplied.digests() | self._digests

    def write(self, point: Point, workdir: Path) -> None:
        if any(workdir.iterdir()):
            # Old inputs go too: writing over a link would change its original.
            for name in (*self._results, *self.supplied.originals, *self.templates):
                (workdir / name).unlink(missing_ok=True)
        self.supplied.copy_to(workdir)
        for name in self._folders:
            (workdir / name).mkdir(exist_ok=True)
        for name, template in self.templates.items():
            content = template.fill(point)
            flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
            with os.fdopen(os.open(workdir / name, flags, self._modes[name]), "wb") as file:
                file.write(content)
