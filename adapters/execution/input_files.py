"""The files that a run's folder holds before the simulator starts."""

import os
import stat
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from adapters.base import Point, Setup
from adapters.errors import SetupError, suggestion
from adapters.execution.files import (
    FileSnapshot,
    SuppliedFiles,
    existing_path,
    parent_folders,
    relative_name,
)
from adapters.execution.process import STDERR, STDOUT
from adapters.templating.template import TemplateFile

_KEY = "simulator.templates"


class InputFiles:
    """Writes a run's input: the files of `simulator.files`, and the filled templates."""

    def __init__(
        self, setup: Setup, files: Sequence[str | Path], templates: Mapping[str, str | Path]
    ) -> None:
        self.supplied = SuppliedFiles(setup.folder, files)
        self.templates: dict[str, TemplateFile] = {}
        self._modes: dict[str, int] = {}
        self._digests: dict[str, str] = {}
        self.template_keys: dict[str, str] = {}
        """The key of each template in the fingerprint, by the file that it writes."""
        for target, source in templates.items():
            name = self._target_name(target)
            snapshot = FileSnapshot.at(_KEY, existing_path(_KEY, setup.folder, source))
            known = [*setup.inputs, *setup.derived]
            content = snapshot.path.read_bytes()
            self.templates[name] = TemplateFile.parse(content, known, _KEY, str(source))
            self._modes[name] = snapshot.mode | stat.S_IWUSR
            self.template_keys[name] = relative_name(source) or f"the template of {name}"
            self._digests[self.template_keys[name]] = snapshot.digest
            self.supplied.exclude(name)
        self._folders = parent_folders(self.templates)
        self._results: list[str] = []

    def _target_name(self, target: str) -> str:
        name = relative_name(target)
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
        return name in self.templates or name in self.supplied.snapshots

    @property
    def names(self) -> frozenset[str]:
        return frozenset({*self.templates, *self.supplied.snapshots})

    def reserve_for_result(self, key: str, file: str) -> None:
        """Make sure that no input file is named `file`, where it could be mistaken for a result."""
        if file in (*self.supplied.listed, *self.templates):
            raise SetupError(
                f'{key} must be written by the run, but "{file}" is there before '
                "it starts. Remove it from simulator.files or simulator.templates."
            )
        self.supplied.exclude(file)
        self._results.append(file)

    def plan_links(self, programs: Collection[str], copy: Sequence[str | Path]) -> None:
        """Decide which files are linked, and make the templates among `programs` executable.

        `copy` names the files and folders that must never be linked.
        """
        known = [*self.supplied.snapshots, *self.supplied.folders]
        copied = [relative_name(given) or Path(given).name for given in copy]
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
        """Put the supplied files and the templates, filled for `point`, into `workdir`."""
        if any(workdir.iterdir()):
            # Old inputs are removed too, because writing over a link would change its original.
            for name in (*self._results, *self.supplied.snapshots, *self.templates):
                (workdir / name).unlink(missing_ok=True)
        self.supplied.copy_to(workdir)
        for name in self._folders:
            (workdir / name).mkdir(exist_ok=True)
        for name, template in self.templates.items():
            content = template.fill(point)
            flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
            with os.fdopen(os.open(workdir / name, flags, self._modes[name]), "wb") as file:
                file.write(content)
