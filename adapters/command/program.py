"""Finding, before any run, the program that a command starts."""

import os
import shutil
from collections.abc import Collection, Sequence
from pathlib import Path

from adapters.errors import SetupError
from adapters.files import Original, SuppliedFiles, existing, name_within

_KEY = "simulator.command"
_SCRIPT_SUFFIXES = frozenset({".py", ".sh", ".jl", ".r", ".m", ".pl", ".rb", ".js", ".jar"})


def outside_programs(
    command: Sequence[str], folder: Path, supplied: SuppliedFiles, templated: Collection[str]
) -> dict[str, Original]:
    """The program, and its script if it is an interpreter, unless a run's folder has them."""
    program, *arguments = command
    present = {*supplied.originals, *templated}
    outside = {}
    if "/" not in program:
        path = outside[program] = _on_path(program, folder)
    elif Path(program).is_absolute():
        path = outside[Path(program).name] = existing(_KEY, folder, program)
    elif (name := name_within(program)) in supplied.originals:
        path = supplied.originals[name].path
    elif name in templated:
        return {}
    else:
        raise _not_supplied(program, folder)
    if not (path.is_file() and os.access(path, os.X_OK)):
        raise SetupError(
            f'{_KEY} must start with a program, but "{program}" is not executable. '
            f"Run chmod +x on it, or put its interpreter before it."
        )
    script = next((word for word in arguments if not word.startswith("-")), "")
    if Path(script).suffix.lower() in _SCRIPT_SUFFIXES and (folder / script).is_file():
        if Path(script).is_absolute():
            outside[Path(script).name] = Path(script)
        elif name_within(script) not in present:
            raise _not_supplied(script, folder)
    return {name: Original.at(_KEY, path) for name, path in outside.items()}


def _on_path(program: str, folder: Path) -> Path:
    if found := shutil.which(program):
        return Path(found).absolute()
    remedy = "Install it, or give its full path."
    if (folder / program).is_file():
        remedy = (
            f'For the one beside the study, write "./{program}" and list it in simulator.files.'
        )
    elif " " in program:
        remedy = "No shell is used: give each argument as its own item of the list."
    raise SetupError(f'{_KEY} starts with "{program}", which is not on the PATH. {remedy}')


def _not_supplied(given: str, folder: Path) -> SetupError:
    path = existing(_KEY, folder, given)
    remedy = f'Add "{name_within(given) or given}" to simulator.files'
    if name_within(given) is None:
        remedy += f', and call it "./{path.name}"'
    return SetupError(f'{_KEY} runs in each run\'s own folder, where "{given}" is not. {remedy}.')
