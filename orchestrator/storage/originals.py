"""`originals/N.npz`: outputs as they were read, for runs whose values do not all fit the store.

Each output is an array of its own name, and each of its coordinates is `OUTPUT/COORDINATE`. The
array `.header` is JSON that gives their dimensions and units.
"""

import json
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from adapters.base import Field
from orchestrator.storage.atomic_write import replacing
from orchestrator.storage.folder import ResultsFolder
from orchestrator.storage.inventory import note

_HEADER = ".header"


class Originals:
    """The saved outputs of a results folder. Those that other `readers` gave are ignored."""

    def __init__(self, folder: ResultsFolder, readers: Mapping[str, str]) -> None:
        self._folder, self._readers = folder, readers

    def path(self, row: int) -> Path:
        return self._folder.originals / f"{row}.npz"

    def rows(self) -> set[int]:
        saved = (path.stem for path in self._folder.originals.glob("*.npz"))
        early = (path.parent.name for path in self._folder.failed.glob("*/outputs.npz"))
        return {int(name) for name in (*saved, *early) if name.isdecimal()}

    def save(self, row: int, outputs: Mapping[str, Field]) -> None:
        arrays, header = {}, {}
        for name, output in outputs.items():
            arrays[name] = output.values
            arrays |= {f"{name}/{key}": grid for key, (_, grid) in output.coordinates.items()}
            header[name] = {
                **vars(output),
                "values": self._readers.get(f"outputs.{name}"),
                "coordinates": {key: pair[0] for key, pair in output.coordinates.items()},
            }
        arrays[_HEADER] = json.dumps(header)
        # np.savez cannot take an array called "file".
        with (
            replacing(self.path(row), self._folder.scratch) as file,
            zipfile.ZipFile(file, "w") as archive,
        ):
            for name, values in arrays.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, np.asarray(values), allow_pickle=False)
        note(self._folder, {self.path(row): {}})

    def remove(self, row: int) -> None:
        note(self._folder, {self.path(row): None})
        self.path(row).unlink(missing_ok=True)

    def load(self, row: int, templates: Mapping[str, Field]) -> dict[str, Field]:
        """A run's saved outputs. It is empty if there are none, or they cannot be read."""
        with suppress(OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
            if not self.path(row).exists():
                return self._load_bare(row, templates)
            with self.path(row).open("rb") as file, np.load(file) as saved:
                return {
                    name: Field(
                        saved[name],
                        tuple(own["dimensions"]),
                        {key: (d, saved[f"{name}/{key}"]) for key, d in own["coordinates"].items()},
                        own["unit"],
                        own["gradient_of"],
                    )
                    for name, own in json.loads(saved[_HEADER].item()).items()
                    if own["values"] == self._readers.get(f"outputs.{name}")
                }
        return {}

    def _load_bare(self, row: int, templates: Mapping[str, Field]) -> dict[str, Field]:
        """The bare arrays that a failed run's folder may hold, without names or coordinates."""
        with np.load(self._folder.failed / str(row) / "outputs.npz") as saved:
            pairs = list(zip(templates.items(), saved.values(), strict=True))
        if any(t.coordinates or np.ndim(t.values) != values.ndim for (_, t), values in pairs):
            return {}
        return {name: replace(template, values=values) for (name, template), values in pairs}
