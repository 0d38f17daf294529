"""Finding, before any run, the programs that a run starts."""

import os
import shutil
from collections.abc import Container, Sequence
from dataclasses import dataclass
from pathlib import Path

from adapters.errors import SetupError
from adapters.execution.files import Original, changed_since_start, existing, name_within
from adapters.execution.input_files import InputFiles

_SCRIPT_SUFFIXES = frozenset({".py", ".sh", ".jl", ".r", ".m", ".pl", ".rb", ".js", ".jar"})


@dataclass
class Programs:
    """Finds each step's program, and remembers those that lie outside the run's folder."""

    folder: Path
    inputs: InputFiles
    search_path: str | None
    install_hint: str

    def __post_init__(self) -> None:
        self._outside: dict[str, Original] = {}

    def find(self, key: str, command: Sequence[str], made_earlier: Container[str]) -> Path | None:
        """The program's path, or None if it is in the run's folder."""
        program, *arguments = command
        name, path = name_within(program), None
        if "/" not in program:
            path = self._on_path(key, program)
        elif Path(program).is_absolute():
            path = existing_program(key, self.folder, program, self.install_hint)
            _require_executable(key, program, path)
        elif name in self.inputs.supplied.originals:
            _require_executable(key, program, self.inputs.supplied.originals[name].path)
        elif name is None or not (name in self.inputs or name in made_earlier):
            raise self._not_supplied(key, program)
        if path is not None:
            self._remember(key, path)
        script = next((word for word in arguments if not word.startswith("-")), "")
        if Path(script).suffix.lower() in _SCRIPT_SUFFIXES and (self.folder / script).is_file():
            if Path(script).is_absolute():
                self._remember(key, Path(script))
            elif name_within(script) not in self.inputs:
                raise self._not_supplied(key, script)
        return path

    def digests(self) -> dict[str, str]:
        return {name: program.digest for name, program in self._outside.items()}

    def require_unchanged(self) -> None:
        for name, program in self._outside.items():
            if not program.is_unchanged():
                raise changed_since_start(name)

    def _remember(self, key: str, path: Path) -> None:
        if all(known.path != path for known in self._outside.values()):
            taken = path.name in self._outside or path.name in self.inputs.digests()
            self._outside[f"{path.name} of {key}" if taken else path.name] = Original.at(key, path)

    def _on_path(self, key: str, program: str) -> Path:
        if found := shutil.which(program, path=self.search_path):
            return Path(found).absolute()
        remedy = self.install_hint or "Install it, or give its full path."
        if (self.folder / program).is_file():
            remedy = (
                f'For the one beside the study, write "./{program}" and list it in simulator.files.'
            )
        elif " " in program:
            remedy = "No shell is used: give each argument as its own item of the list."
        raise SetupError(f'{key} starts with "{program}", which is not on the PATH. {remedy}')

    def _not_supplied(self, key: str, given: str) -> SetupError:
        path = existing_program(key, self.folder, given, self.install_hint)
        remedy = f'Add "{name_within(given) or given}" to simulator.files'
        if name_within(given) is None:
            remedy += f', and call it "./{path.name}"'
        return SetupError(
            f'{key} runs in each run\'s own folder, where "{given}" is not. {remedy}.'
        )


def existing_program(key: str, folder: Path, given: str | Path, install_hint: str) -> Path:
    if install_hint and not (folder / given).exists():
        raise SetupError(f'{key} names "{given}", which does not exist. {install_hint}')
    return existing(key, folder, given)


def _require_executable(key: str, given: str, path: Path) -> None:
    if not (path.is_file() and os.access(path, os.X_OK)):
        raise SetupError(
            f'{key} must start with a program, but "{given}" is not executable. '
            "Run chmod +x on it, or put its interpreter before it."
        )
