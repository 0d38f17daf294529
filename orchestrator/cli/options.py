"""The arguments and options that several commands share, and the check of an output path."""

import os
from pathlib import Path
from typing import Annotated

import typer

from orchestrator.errors import StudyError

ModelPath = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model file or a results folder.")
]
Decimal = Annotated[
    str | None, typer.Option(metavar=".|,", help="The table's decimal mark, where it is ambiguous.")
]
Seed = Annotated[int, typer.Option(min=0, help="The random seed.")]


def require_writable(out: Path, sources: list[Path]) -> None:
    """Refuse an `-o` that cannot be written, or that is one of the `sources` being read.

    Commands call this first, because a fit can take minutes.
    """
    if out.is_dir():
        raise StudyError(f"-o must name a file, but {out} is a folder. Name a file in it.")
    if not out.parent.is_dir() or not os.access(out.parent, os.W_OK):
        raise StudyError(
            f"-o {out}: {out.parent} is no folder that can be written to. Give another."
        )
    if out.exists() and any(source.exists() and out.samefile(source) for source in sources):
        raise StudyError(f"-o {out} would overwrite a file that is read. Give another name.")
