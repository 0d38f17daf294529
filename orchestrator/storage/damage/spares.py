"""Keeping the spare copies of the store's files current, and restoring files from them."""

import json
from pathlib import Path

from orchestrator.storage.arrays import METADATA, files_of, has_spare
from orchestrator.storage.atomic_write import replacing
from orchestrator.storage.damage.findings import Damage
from orchestrator.storage.folder import ResultsFolder


def renew_spares(folder: ResultsFolder, outputs: set[str]) -> None:
    """Copy each file whose spare is lacking or differs. The store must have been found sound."""
    for key in files_of(folder.store):
        if has_spare(key, outputs):
            content, spare = (folder.store / key).read_bytes(), folder.spare / key
            if not spare.is_file() or spare.read_bytes() != content:
                _write(folder, spare, content)


def restore_from_spare(folder: ResultsFolder, damage: Damage) -> bool:
    """Replace a damaged file of the store by its copy. Returns whether there is one."""
    key = damage.path.relative_to(folder.store)
    if damage.part == "metadata" and key.parent.name:
        group = json.loads((folder.store / METADATA).read_bytes())
        own = group["consolidated_metadata"]["metadata"][key.parent.name]
        _write(folder, damage.path, json.dumps(own, indent=2).encode())
    elif (folder.spare / key).is_file():
        _write(folder, damage.path, (folder.spare / key).read_bytes())
    else:
        return False
    return True


def _write(folder: ResultsFolder, path: Path, content: bytes) -> None:
    with replacing(path, folder.scratch) as file:
        file.write(content)
