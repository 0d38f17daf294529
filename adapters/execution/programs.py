"""Finding the programs that a run starts, before any run is made."""

import os
import shutil
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from adapters.errors import SetupError
from adapters.execution import dependencies
from adapters.execution.files import FileSnapshot, changed_file_error, existing_path, relative_name
from adapters.execution.input_files import InputFiles


@dataclass
class ProgramFinder:
    """Finds each step's program, and takes snapshots of those outside the run's folder.

    The snapshots are part of the simulator's fingerprint.
    """

    folder: Path
    inputs: InputFiles
    search_path: str | None
    install_hint: str
    environment: Mapping[str, str] = field(default_factory=dict)
    """The variables that the study sets, which may decide what libraries are loaded."""

    def __post_init__(self) -> None:
        self._outside: dict[str, FileSnapshot] = {}

    def find(self, key: str, command: Sequence[str], made_earlier: Container[str]) -> Path | None:
        """Return the path of a command's program, or None if it will be in the run's folder.

        `made_earlier` holds the files that earlier steps may create. Raises SetupError if the
        program, or the script that it is given, will not be available.
        """
        program, *arguments = command
        name, path = relative_name(program), None
        if "/" not in program:
            path = self._on_path(key, program)
        elif Path(program).is_absolute():
            path = existing_program_path(key, self.folder, program, self.install_hint)
            _require_executable(key, program, path)
        elif name in self.inputs.supplied.snapshots:
            _require_executable(key, program, self.inputs.supplied.snapshots[name].path)
        elif name is None or not (name in self.inputs or name in made_earlier):
            raise self._not_supplied(key, program)
        if path is not None:
            self._remember(key, path)
        script = next((word for word in arguments if not word.startswith("-")), "")
        if dependencies.is_script(self.folder / script):
            if Path(script).is_absolute():
                self._remember(key, Path(script))
            elif relative_name(script) not in self.inputs:
                raise self._not_supplied(key, script)
        self._remember_indirect(key, command, path)
        return path

    def paths(self) -> list[Path]:
        return [program.path for program in self._outside.values()]

    def digests(self) -> dict[str, str]:
        return {name: program.digest for name, program in self._outside.items()}

    def require_unchanged(self) -> None:
        """Raise SimulatorChanged if a program outside the run's folder has changed."""
        for name, program in self._outside.items():
            if not program.is_unchanged():
                raise changed_file_error(name.removeprefix(dependencies.INDIRECT))

    def _remember(self, key: str, path: Path) -> None:
        direct = (
            own for name, own in self._outside.items() if not name.startswith(dependencies.INDIRECT)
        )
        if all(known.path != path for known in direct):
            taken = path.name in self._outside or path.name in self.inputs.digests()
            self._outside[f"{path.name} of {key}" if taken else path.name] = FileSnapshot.at(
                key, path
            )

    def _remember_indirect(self, key: str, command: Sequence[str], program: Path | None) -> None:
        """Take snapshots of the programs that a command launches, and of their own libraries."""
        supplied = self.inputs.supplied.snapshots
        named = (supplied.get(relative_name(word) or "") for word in command)
        started = [*filter(None, [program]), *(own.path for own in named if own)]
        words = [word for word in command[1:] if relative_name(word) not in self.inputs]
        found = list(dependencies.launched_programs([command[0], *words], self.search_path))
        for script in [*started, *found]:
            found += dependencies.programs_in_script(script, self.search_path)
        for own in [*started, *found]:
            found += dependencies.own_libraries(own, self.environment, self.folder)
        known = {own.path.resolve() for own in (*supplied.values(), *self._outside.values())}
        for path in dict.fromkeys(found):
            if path.resolve() not in known and os.access(path, os.R_OK):
                self._outside.setdefault(
                    dependencies.INDIRECT + path.name, FileSnapshot.at(key, path)
                )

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
        """Return the error for a program or script that `simulator.files` does not list."""
        path = existing_program_path(key, self.folder, given, self.install_hint)
        remedy = f'Add "{relative_name(given) or given}" to simulator.files'
        if relative_name(given) is None:
            remedy += f', and call it "./{path.name}"'
        return SetupError(
            f'{key} runs in each run\'s own folder, where "{given}" is not. {remedy}.'
        )


def existing_program_path(key: str, folder: Path, given: str | Path, install_hint: str) -> Path:
    """Do as `existing_path`, but give the study's `install_hint` as the remedy if it has one."""
    if install_hint and not (folder / given).exists():
        raise SetupError(f'{key} names "{given}", which does not exist. {install_hint}')
    return existing_path(key, folder, given)


def _require_executable(key: str, given: str, path: Path) -> None:
    if not (path.is_file() and os.access(path, os.X_OK)):
        raise SetupError(
            f'{key} must start with a program, but "{given}" is not executable. '
            "Run chmod +x on it, or put its interpreter before it."
        )
