"""Sending files to and from a Dask worker that shares no disk with the coordinator."""

import io
import os
import tarfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from orchestrator.errors import CampaignError
from orchestrator.execution.messages import Job

MAX_STUDY_BYTES = 2**30
MAX_FOLDER_BYTES = 100 * 2**20


def pack_study(job: Job) -> tuple[bytes, str]:
    """Pack the files that the simulator names by relative paths.

    Returns the tar archive, and the path of the study's folder within it. Files that are named by
    an absolute path, or found on the PATH, must be on the workers already.
    """
    folder, named = job.setup.folder, set()
    for text in _strings_in([job.adapter, job.settings, list(job.fingerprint)]):
        for name in {text, text.rpartition(":")[0]}:
            path = Path(os.path.normpath(folder / name))
            if (
                name
                and not Path(name).is_absolute()
                and not folder.is_relative_to(path)
                and _exists(path)
            ):
                named.add(path)
    root = Path(os.path.commonpath([folder, *named]))
    files = {
        file for path in named for file in _files(path) if not file.is_relative_to(job.results)
    }
    if (size := sum(file.stat().st_size for file in files)) > MAX_STUDY_BYTES:
        raise CampaignError(
            f"A worker cannot see {folder}, and the simulator's {size:,} bytes are over the "
            f"{MAX_STUDY_BYTES:,} that can be sent. Put the study on a disk that workers share."
        )
    return _pack(root, sorted(files)), str(folder.relative_to(root))


def pack_folder(folder: Path) -> bytes:
    """Pack as many of a run's files as fit in `MAX_FOLDER_BYTES`, the smallest first."""
    files, room = [], MAX_FOLDER_BYTES
    for file in sorted(_files(folder), key=lambda file: file.stat().st_size):
        if (room := room - file.stat().st_size) >= 0:
            files.append(file)
    return _pack(folder, files)


def unpack(packed: bytes, target: Path) -> None:
    target.mkdir(parents=True, exist_ok=True)
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(target, filter="data")


def _pack(root: Path, files: list[Path]) -> bytes:
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz", compresslevel=1, dereference=True) as archive:
        for file in files:
            archive.add(file, str(file.relative_to(root)))
    return packed.getvalue()


def _files(path: Path) -> list[Path]:
    found = path.rglob("*") if path.is_dir() else [path]
    return [file for file in found if file.is_file() and "__pycache__" not in file.parts]


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):  # The string is not a valid path.
        return False


def _strings_in(value: Any) -> Iterator[str]:
    """Every string or path in nested settings. Any of them may name a file."""
    if isinstance(value, str | Path):
        yield str(value)
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _strings_in(item)
