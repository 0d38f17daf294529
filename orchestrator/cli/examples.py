"""The examples that `simdouble init` copies."""

import shutil
from pathlib import Path

from emulator.errors import suggestion
from orchestrator.errors import StudyError

_LEFTOVERS = ("results", "__pycache__")


def examples() -> dict[str, Path]:
    """The folder of each bundled example, by name."""
    package = Path(__file__).parents[1]
    # A wheel carries them inside the package; a checkout keeps them beside it.
    home = package / "examples" if (package / "examples").is_dir() else package.parent / "examples"
    return {study.parent.name: study.parent for study in sorted(home.glob("*/study.toml"))}


def copy_example(name: str, target: Path) -> Path:
    """Copy an example to `target` without overwriting anything, and return its study file."""
    known = examples()
    if name not in known:
        raise StudyError(f'There is no example "{name}". {suggestion(name, known)}')
    for item in known[name].iterdir():
        if item.name not in _LEFTOVERS and (target / item.name).exists():
            raise StudyError(f"{target / item.name} already exists. Give another folder.")
    if target.is_file():
        raise StudyError(f"{target} is a file. Give a folder.")
    ignore = shutil.ignore_patterns(*_LEFTOVERS)
    shutil.copytree(known[name], target, ignore=ignore, dirs_exist_ok=True)
    return target / "study.toml"
